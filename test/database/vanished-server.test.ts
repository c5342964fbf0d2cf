// A server that vanishes partway through a statement leaves its backend in ClientRead. None of
// PostgreSQL's time-outs applies there, so the backend keeps its locks.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import t from 'tap';
import { findBinary } from '../../scripts/harness/binaries.js';
import { until } from '../../scripts/harness/wait.js';
import { outcome, start } from '../support/app.js';
import { newPostgresDatabase } from '../support/databases.js';
import { needs } from '../support/needs.js';

const SYNC_BYTES = 5;

/** A way to the database that is lost for good just before the end of a statement with this text. */
async function losingAt(t, database, text) {
  const url = new URL(database);
  const { port } = url;
  const way = { armed: false, lost: false };
  const sockets = [];
  const server = createServer((near) => {
    if (way.lost) return near.destroy();
    const far = connect(Number(port), '127.0.0.1');
    for (const socket of [near, far]) sockets.push(socket.on('error', () => undefined));
    far.on('data', (chunk) => way.lost || near.write(chunk));
    near.on('data', (chunk) => {
      if (way.lost) return;
      way.lost = way.armed && chunk.includes(text);
      far.write(way.lost ? chunk.subarray(0, -SYNC_BYTES) : chunk);
    });
    near.on('close', () => way.lost || far.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  url.port = server.address().port;
  return Object.assign(way, { url: url.href });
}

async function vanishesInSignIn(t, DATABASE_POOL_SIZE) {
  const healthy = await start(t, { DATABASE_URL: await newPostgresDatabase(), DATABASE_POOL_SIZE });
  const { google, clock, database, count } = healthy;
  const session = await healthy.signIn({ sub: 'caught' });
  const way = await losingAt(t, database, 'insert into "riscgate"."sessions"');
  const vanishing = await start(t, { DATABASE_URL: way.url }, { google, clock });
  way.armed = true;
  clock.advance(1);
  const unanswered = vanishing.signIn({ sub: 'caught' });
  const stalled = `pg_stat_activity where datname = current_database() and state = 'active' and wait_event = 'ClientRead'`;
  await until('the backend to stall', async () => way.lost && (await count(stalled)) > 0);

  const loading = spawn(findBinary('psql'), [
    `${database}?application_name=riscgate`,
    '-1',
    '-c',
    'table riscgate.riscgate_migrations',
    '-c',
    'copy riscgate.nonces from stdin',
  ]);
  const loaded = once(loading, 'exit');
  t.teardown(() => loading.kill());
  await until('a restore to wait for its rows', () => count(`${stalled} and query like 'copy%'`));

  for (const sub of ['same second', 'next second']) {
    t.equal(outcome(await healthy.postToken(await google.idToken({ sub }))), 200, sub);
    clock.advance(1);
  }

  const event = await google.eventToken('account-disabled:hijacking', { sub: 'caught' });
  const isTaken = async () => outcome(await healthy.postEvent(event)) === 202;
  await until('the event of the person whose lock it held', isTaken, 45_000);
  t.notOk(await healthy.isLive(session), 'and their session ends');
  loading.stdin.end();
  t.strictSame(await loaded, [0, null], 'the restore was left alone');
  t.equal((await unanswered).code, 'store_unavailable');
}

t.jobs = 2;
for (const size of ['15', '2']) {
  const name = `a server that vanishes in the middle of a sign-in, beside a pool of ${size}`;
  t.test(name, needs('postgres'), (t) => vanishesInSignIn(t, size));
}
