import type { FastifySchema } from 'fastify';

/** The ways in that a route takes, by the names of the API description's security schemes. */
const CREDENTIALS = {
  none: [],
  session: ['sessionToken', 'sessionCookie'],
  admin: ['adminToken', 'sessionToken', 'sessionCookie'],
  app: ['appToken'],
  apiToken: ['adminToken', 'appToken'],
};

/** A route's schemas, with its line in the API description. `caller` only documents; it adds no guard. */
export function route<const Schema extends FastifySchema>(
  summary: string,
  caller: keyof typeof CREDENTIALS,
  schema: Schema,
): { schema: Schema } {
  const security = CREDENTIALS[caller].map((scheme) => ({ [scheme]: [] }));
  return { schema: { ...schema, summary, security } };
}

/**
 * Makes a route overridable, by writing its path as a pattern that matches only itself. A host app
 * may have a route at the same path: the router then prefers the host's, where two plain paths
 * would stop the app from starting.
 */
export function overridablePath(path: string): string {
  return path.replace(/.$/, ':end(^$&$)');
}

export function plainPath(url: string): string {
  return url.replace(/:end\(\^(.)\$\)$/, '$1');
}
