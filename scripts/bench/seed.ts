import {
  closeSync,
  copyFileSync,
  existsSync,
  fsyncSync,
  openSync,
  readSync,
  renameSync,
} from 'node:fs';
import { join } from 'node:path';
import { readSettings } from '../../dist/config/settings.js';
import type { Context } from '../../dist/database/query.js';
import { Database } from '../../dist/database/sqlite/library.js';
import { prepareFile } from '../../dist/database/sqlite/open.js';
import { runnerFor } from '../../dist/database/sqlite/run.js';
import { openStore } from '../../dist/database/store.js';
import { readProfile } from '../../dist/domain/account.js';
import { EVENT_URIS } from '../../dist/domain/event-types.js';
import { DEFAULT_POLICY } from '../../dist/domain/policy.js';
import { readEvents, type IncomingEvent } from '../../dist/domain/security-event.js';
import { hashToken } from '../../dist/domain/session-token.js';
import { applyEvent } from '../../dist/events/apply.js';
import { receiveEvents, withDedupKeys } from '../../dist/events/receive.js';
import { dueJobs } from '../../dist/jobs/queue.js';
import { openSession } from '../../dist/signin/open-session.js';
import { operations } from '../../dist/wiring/all-operations.js';
import { sql } from '../harness/sql.js';
import { scratchFolder } from '../harness/folder.js';
import { person, USER_AGENT } from './people.js';

const context = (now = Date.now()): Context => ({
  ...readSettings({}),
  now,
  databaseNow: now,
  webhooks: false,
  alerts: false,
});

function hijacking(n: number): IncomingEvent[] {
  const now = Date.now();
  const event = { subject: { sub: person(n).sub }, reason: 'hijacking' };
  const events = { [EVENT_URIS['account-disabled'][0]]: event };
  const claims = {
    iss: 'https://accounts.google.com/',
    jti: `${n} ${now}`,
    iat: now / 1000,
    events,
  };
  return withDedupKeys(readEvents(claims, DEFAULT_POLICY), claims.jti);
}

/** With the product's own operations, in one unsynced transaction: a session each, and some flags. */
async function fill(path: string, people: number[], flagged: number[]): Promise<void> {
  await prepareFile(path);
  const db = new Database(path);
  db.unsafeMode().exec(
    'pragma journal_mode = off; pragma synchronous = off; pragma cache_size = -2000000; begin',
  );
  const run = runnerFor(db);
  const base = context();
  for (const n of people) {
    const { token, ...claims } = person(n);
    const profile = readProfile(claims.sub, { ...claims, email_verified: true });
    const session = { tokenHash: hashToken(token), ip: '192.0.2.1', userAgent: USER_AGENT };
    run(
      openSession(
        { ...base, now: Date.now() },
        { profile, allowedByEmail: false, tokenIssuedAt: base.now - 60_000, ...session },
      ),
    );
  }
  for (const n of flagged) run(receiveEvents({ ...base, now: Date.now() }, hijacking(n)));
  const later = context();
  for (const id of run(dueJobs(later, 'event', flagged.length))) run(applyEvent(later, id));
  db.exec('commit').close();
}

/** Synced, so that writing it back does not slow the commits that are measured. */
export function freshCopy(path: string): string {
  const copy = join(scratchFolder(), 'copy.db');
  copyFileSync(path, copy);
  const file = openSync(copy, 'r+');
  fsyncSync(file);
  closeSync(file);
  return copy;
}

/** Brings a file into the system's cache, from which some virtual machines drop what is idle. */
export function readThrough(path: string): void {
  const [file, buffer] = [openSync(path, 'r'), Buffer.alloc(2 ** 20)];
  while (readSync(file, buffer) > 0);
  closeSync(file);
}

/** Gives a maker of fresh copies of a filled database, which the first call makes in `folder`. */
export function seeded(folder: string, people: number[], flagged: number[]): () => Promise<string> {
  const path = join(folder, `riscgate-${people.length}.db`);
  return async () => {
    if (!existsSync(path)) {
      await fill(`${path}.new`, people, flagged);
      renameSync(`${path}.new`, path);
    }
    await prepareFile(path);
    return freshCopy(path);
  };
}

/** Stores a hijacking for each of these people, whose job is not due until tomorrow. */
export async function holdBacklog(url: string, people: number[]): Promise<void> {
  const store = await openStore(readSettings({ DATABASE_URL: url }), Date.now, operations, console);
  const size = url.startsWith('postgres') ? 500 : 10_000;
  for (let at = 0; at < people.length; at += size) {
    await Promise.all(
      people.slice(at, at + size).map((n) => store.run(receiveEvents, hijacking(n))),
    );
  }
  await store.close();
  await sql(url, 'update jobs set run_at = run_at + 86400000');
}
