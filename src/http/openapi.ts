import swagger, { type SwaggerTransform } from '@fastify/swagger';
import { jsonSchemaTransform } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { PACKAGE } from '../config/package.js';
import type { Config } from '../config/settings.js';
import { sessionCookieName } from './cookies.js';
import { problemSchema } from './problem.js';
import { plainPath } from './route.js';
import type { Scope } from './scope.js';

const bearer = (description: string): { type: 'http'; scheme: string; description: string } => ({
  type: 'http',
  scheme: 'bearer',
  description,
});

/** Serves `/openapi.json`, made from the routes that scopes inside this one declare with `route()`. */
export function describeApi(app: Scope, config: Config): void {
  // Hides our routes from a host app's own @fastify/swagger, which cannot read zod schemas.
  app.addHook('onRoute', (route) => {
    route.schema = { ...route.schema, hide: true };
  });

  const content = { 'application/problem+json': { schema: z.toJSONSchema(problemSchema) } };
  const transform: SwaggerTransform = ({ schema, url, ...rest }) => {
    const shown = { ...schema, hide: !schema.summary };
    const route = jsonSchemaTransform({
      ...rest,
      schema: shown,
      url: plainPath(url.slice(app.prefix.length)),
    });
    const response = {
      ...(route.schema.response ?? {}),
      default: { description: 'An error', content },
    };
    return { ...route, schema: { ...route.schema, response } };
  };

  app.register(swagger, {
    transform,
    stripBasePath: false,
    openapi: {
      openapi: '3.1.0',
      info: { title: 'riscgate', ...PACKAGE },
      servers: [{ url: config.publicUrl }],
      components: {
        securitySchemes: {
          sessionToken: bearer('A session token'),
          sessionCookie: { type: 'apiKey', in: 'cookie', name: sessionCookieName(config) },
          adminToken: bearer('ADMIN_API_TOKEN'),
          appToken: bearer('APP_API_TOKEN'),
        },
      },
    },
  });

  app.get('/openapi.json', () => {
    const document = app.swagger() as { components: object };
    // The shared schemas are the host app's, which are not ours to publish.
    return { ...document, components: { ...document.components, schemas: undefined } };
  });
}
