// Whole new processes, each timed from its spawning to its first answer. They are plain JavaScript,
// so that no loader is timed with them.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { text } from 'node:stream/consumers';
import { createRiscgate } from '../../../dist/index.js';
import type { Env } from '../../harness/riscgate.js';
import { sql } from '../../harness/sql.js';
import type { Bench } from '../bench.js';
import { PEER_SECRET, person } from '../people.js';
import { record, median, ratios } from '../rounds.js';

/** A start is short and easily disturbed, so it gets more rounds than the other parts. */
const ROUNDS_FACTOR = 3;

/** Both in milliseconds. */
interface Start {
  wall: number;
  cpu: number;
}

async function timeStart(file: string, env: Env, expected: unknown): Promise<Start> {
  const path = fileURLToPath(new URL(`../starts/${file}.js`, import.meta.url));
  const began = performance.now();
  const child = spawn(process.execPath, [path], {
    env: { NODE_ENV: 'production', ...env },
    timeout: 60_000,
  });
  const [log, closed] = [text(child.stderr), once(child, 'close')];
  for await (const line of createInterface(child.stdout)) {
    const wall = performance.now() - began;
    await closed;
    const { answer, cpu } = JSON.parse(line) as { answer: unknown; cpu: number };
    assert.equal(answer, expected, `${file}.js answered ${answer}:\n${await log}`);
    return { wall, cpu };
  }
  throw new Error(`${file}.js gave no answer:\n${await log}`);
}

export async function coldStart({ google, postgres, rounds }: Bench): Promise<void> {
  const DATABASE_URL = await (await postgres()).newDatabase();
  const env = { ...google.env, DATABASE_URL };
  const gate = await createRiscgate({ env, worker: false });
  const { stamp } = await gate.admit(await google.idToken({ sub: person(0).sub }));
  await gate.close();
  const forCheck = { ...env, STAMP: JSON.stringify(stamp) };
  const forPeer = { ...env, SECRET: PEER_SECRET };
  await timeStart('better-auth', { ...forPeer, MIGRATE: 'true' }, null);

  async function firstEvent(): Promise<Start> {
    const EVENT = await google.eventToken('account-disabled:hijacking', { sub: person(1).sub });
    const start = await timeStart('event', { ...env, EVENT }, 202);
    // Otherwise the next process with a worker would find a job to do.
    await sql(DATABASE_URL, 'delete from jobs');
    return start;
  }
  const contenders = [
    { name: 'better-auth, one query', start: () => timeStart('better-auth', forPeer, null) },
    {
      name: 'check, with waitUntil',
      start: () => timeStart('check', { ...forCheck, WAIT_UNTIL: 'true' }, true),
    },
    { name: 'check, with a worker', start: () => timeStart('check', forCheck, true) },
    { name: 'an event through fetch', start: firstEvent },
  ].map((contender) => ({ ...contender, wall: [] as number[], cpu: [] as number[] }));

  // The first round only brings the files into the system's cache.
  for (const { start } of contenders) await start();
  for (let round = 0; round < rounds * ROUNDS_FACTOR; round++) {
    for (const contender of contenders) {
      const { wall, cpu } = await contender.start();
      contender.wall.push(wall);
      contender.cpu.push(cpu);
    }
  }

  console.log("\nA new process's first answer on PostgreSQL, and its ratio to better-auth's");
  const [peer] = contenders;
  const figure = (times: number[], peerTimes?: number[]): string =>
    `${median(times).toFixed(0).padStart(5)} ms  ${median(ratios(times, peerTimes)).toFixed(2)}`;
  for (const { name, wall, cpu } of contenders) {
    console.log(`  ${name.padEnd(26)}${figure(wall, peer?.wall)}    CPU ${figure(cpu, peer?.cpu)}`);
    if (name !== peer?.name)
      record(`PostgreSQL: first ${name} / better-auth`, ratios(wall, peer?.wall));
  }
}
