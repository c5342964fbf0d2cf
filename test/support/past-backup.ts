import { backUp } from '../../dist/database/sqlite/backup.js';
import { runToSuccess } from '../../scripts/harness/run.js';
import { startWithAdmin } from './admin.js';
import { bearer } from './app.js';
import { newDatabase } from './databases.js';

export const check = async ({ send }, { token }) =>
  (await send('GET', '/session', bearer(token))).statusCode;
export const hijack = async ({ google, postEvent }, sub) =>
  (await postEvent(await google.eventToken('account-disabled:hijacking', { sub }))).statusCode;

/** A server that has gone on, past a backup, and holds two sessions in memory. */
export async function pastBackup(t, save = backUp) {
  const app = await startWithAdmin(t);
  const old = await app.signIn({ sub: 'old' });
  const backup = await newDatabase(t);
  await save(app.database, backup);
  for (let n = 0; n < 5; n++) await app.push('sessions-revoked', { sub: `s${n}` });
  const later = await app.signIn({ sub: 'later' });
  t.same([await check(app, old), await check(app, later)], [200, 200]);
  return { ...app, app, old, later, backup };
}

/** In another process, as closing a file here would drop SQLite's locks on it. It throws if a command fails. */
export const shell = (script, ...args) => runToSuccess('sh', ['-ec', script, 'sh', ...args]);
