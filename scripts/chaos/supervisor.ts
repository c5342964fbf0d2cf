import { setTimeout as sleep } from 'node:timers/promises';
import type { Child } from '../harness/child.js';
import { riscgate, type Env } from '../harness/riscgate.js';
import { until } from '../harness/wait.js';
import type { Tally } from './tally.js';

const RESTART_DELAY = 200;

export interface Supervised {
  ready(): Promise<Child>;
  /** Sends `kill -9` once it is ready. It is then started again. */
  kill(): Promise<void>;
  stop(): Promise<void>;
}

/** Keeps one riscgate process running, as systemd would, and reports any exit of its own. */
export function supervise(args: string[], env: Env, tally: Tally, clockSkew = 0): Supervised {
  let current: Child;
  let running: Child | undefined;
  let killed: Child | undefined;
  let stopped = false;

  async function keepRunning(): Promise<void> {
    while (!stopped) {
      const child = (current = riscgate(args, env, { clockSkew }));
      const started = await child.printed('riscgate is ready').then(
        () => (running = child),
        () => undefined,
      );
      const { code, stderr } = await child.exited;
      running = undefined;
      const excused = !started && stderr.includes('cannot use PostgreSQL');
      if (!stopped && child !== killed && !excused) {
        tally.violation('crashes', `${args[0]} exited with ${code}: ${stderr.slice(-1000)}`);
      }
      await sleep(RESTART_DELAY);
    }
  }

  const loop = keepRunning();
  const ready = (): Promise<Child> => until(`${args[0]} to be ready`, () => running);
  return {
    ready,
    async kill() {
      killed = await ready();
      running = undefined;
      await killed.stop('SIGKILL');
    },
    async stop() {
      stopped = true;
      current.signal('SIGKILL');
      await loop;
    },
  };
}
