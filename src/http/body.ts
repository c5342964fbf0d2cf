import { parse as parseForm } from 'node:querystring';
import { errorCodes, type FastifyInstance, type FastifyRequest } from 'fastify';
import { RiscgateError } from '../domain/errors.js';

export const JSON_TYPE = 'application/json; charset=utf-8';
const FORM = 'application/x-www-form-urlencoded';
const BODY_LIMIT = 32 * 1024;

function parseJson(text: string): unknown {
  try {
    return text === '' ? {} : JSON.parse(text);
  } catch {
    throw new RiscgateError('invalid_request', 'The body is not valid JSON.');
  }
}

function accept(
  scope: FastifyInstance,
  type: string,
  bodyLimit: number,
  parse: (text: string) => unknown,
): void {
  // Read as bytes: Fastify would take invalid UTF-8 for a wrong Content-Length.
  scope.addContentTypeParser<Buffer>(
    type,
    { parseAs: 'buffer', bodyLimit },
    (_request, body, done) => {
      let parsed: unknown;
      try {
        parsed = parse(body.toString().replace(/^\uFEFF/, ''));
      } catch (error) {
        return done(error as Error);
      }
      done(null, parsed);
    },
  );
}

/** This scope reads JSON and forms, and nothing else. Its parent's parsers are not touched. */
export function acceptJsonAndForms(scope: FastifyInstance): void {
  scope.removeAllContentTypeParsers();
  accept(scope, 'application/json', BODY_LIMIT, parseJson);
  accept(scope, FORM, BODY_LIMIT, (text) => parseForm(text));
  // Some clients label a body that they do not send.
  accept(scope, '*', BODY_LIMIT, (text) => {
    if (text !== '') throw new errorCodes.FST_ERR_CTP_INVALID_MEDIA_TYPE();
  });
  scope.addHook('onRoute', (route) => {
    route.bodyLimit ??= BODY_LIMIT;
  });
}

/** This scope reads any body as text, whatever it is labelled as. */
export function acceptAnyText(scope: FastifyInstance, bodyLimit: number): void {
  scope.removeAllContentTypeParsers();
  accept(scope, '*', bodyLimit, (text) => text);
  // Fastify refuses a label that it cannot parse before it asks any parser.
  scope.addHook('onRequest', (request, _reply, done) => {
    delete request.raw.headers['content-type'];
    done();
  });
}

export function isForm(request: FastifyRequest): boolean {
  return request.headers['content-type']?.toLowerCase().startsWith(FORM) ?? false;
}
