import type { FastifyInstance } from 'fastify';

const MAX_FORM = 16 * 1024;
/** Passport still uses the second, older path. */
const TOKEN_PATHS = ['/token', '/oauth2/v4/token'];

export interface TokenRequest {
  form: URLSearchParams;
  authorization: string | undefined;
}

/** An answer that holds `error` is sent as a refusal. */
export type TokenAnswer =
  { error: string; error_description: string } | { access_token: string; [name: string]: unknown };

export type Grant = (request: TokenRequest) => Promise<TokenAnswer>;

const unsupported: Grant = () =>
  Promise.resolve({ error: 'unsupported_grant_type', error_description: 'Invalid grant_type.' });

/** The token endpoint, which hands each request to the grant that its `grant_type` names. */
export function tokenRoute(server: FastifyInstance, grants: Record<string, Grant>): void {
  const byType = new Map(Object.entries(grants));
  server.register((app, _options, done) => {
    app.removeAllContentTypeParsers();
    app.addContentTypeParser(
      'application/x-www-form-urlencoded',
      { parseAs: 'string', bodyLimit: MAX_FORM },
      (_request, text, parsed) => parsed(null, text),
    );
    for (const path of TOKEN_PATHS) {
      app.post<{ Body: string | undefined }>(path, async ({ body, headers }, reply) => {
        const form = new URLSearchParams(body);
        const grant = byType.get(form.get('grant_type') ?? '') ?? unsupported;
        const answer = await grant({ form, authorization: headers.authorization });
        if ('error' in answer)
          reply.code(/^(invalid|unauthorized)_client$/.test(String(answer.error)) ? 401 : 400);
        return reply.header('cache-control', 'no-store').send(answer);
      });
    }
    done();
  });
}
