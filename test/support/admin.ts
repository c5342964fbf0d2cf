import { bearer, start } from './app.js';

export const API_TOKEN = 'an-admin-api-token-of-32-characters';
export const ADMIN = { sub: 'admin', email: 'admin@example.com', hd: 'example.com' };
export const ADMIN_ENV = { ADMIN_EMAILS: 'Admin@Example.com', ADMIN_API_TOKEN: API_TOKEN };

/** The app, with ways to call the admin API. */
export async function startWithAdmin(t, env = {}, options = {}) {
  const app = await start(t, { ...ADMIN_ENV, SIGNIN_RATE_LIMIT: '0', ...env }, options);
  const api = (method, path, body = undefined) =>
    app.send(method, `/admin/api${path}`, bearer(API_TOKEN), body);
  const get = async (path) => (await api('GET', path)).json();
  return {
    ...app,
    api,
    get,
    page: (path) => app.send('GET', `/admin${path}`, bearer(API_TOKEN)),
    /** Follows a list's cursors to its end. */
    async all(path, limit = 3) {
      const items = [];
      for (let cursor = ''; cursor !== null;) {
        const page = await get(
          `${path}${path.includes('?') ? '&' : '?'}limit=${limit}&cursor=${cursor}`,
        );
        items.push(...page.items);
        cursor = page.nextCursor;
      }
      return items;
    },
    async flagged(claims, event = 'account-disabled:hijacking') {
      const session = await app.signIn(claims);
      await app.push(event, { sub: claims.sub });
      await app.drain();
      return session;
    },
  };
}
