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
