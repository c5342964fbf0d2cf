import { SetupError } from '../domain/errors.js';
import { currentHealth, type StreamFinding, type StreamHealth } from '../domain/stream-health.js';
import { MINUTE, SECOND } from '../domain/time.js';
import type { Task } from '../jobs/schedule.js';
import type { Core } from '../services/services.js';
import { saveStreamHealth, streamHealth, streamWasSeen } from './findings.js';
import { inspectStream, receiverUrl, streamApiFor } from './registration.js';
import { NO_ROUND_TRIP, roundTrip } from './round-trip.js';

/** An unhealthy stream is checked this often, so that its recovery shows soon. */
const RECHECK = 5 * MINUTE;

async function check(core: Core, timeout: number, signal: AbortSignal): Promise<StreamFinding> {
  const { config, clock, store } = core;
  const api = streamApiFor(config, clock);
  try {
    const state = await inspectStream(api, receiverUrl(config));
    if (state.problem && state.problem !== 'missing_types') return state;
    const arrived = await roundTrip(api, store, { timeout, signal });
    return arrived ? state : { problem: 'no_round_trip', detail: NO_ROUND_TRIP };
  } catch (error) {
    if (error instanceof SetupError) return { problem: 'api_error', detail: error.message };
    throw error;
  }
}

/** A company that polls Workspace and has never had a stream is not told of a missing one. */
export async function isWorkspaceOnly({
  config,
  store,
}: Pick<Core, 'config' | 'store'>): Promise<boolean> {
  return !!config.workspaceCustomerId && !(await store.run(streamWasSeen));
}

export function watchdogTask(core: Core): Task {
  const { config, clock, store, log } = core;
  const interval = Math.min(config.streamCheckInterval, RECHECK);
  return {
    name: 'watching the stream',
    interval,
    // After a shorter wait, a test event that is merely slow would be reported as lost.
    needs: 15 * SECOND,
    async run(signal, timeLeft = Infinity) {
      const last = await store.run(streamHealth);
      const age = clock() - (last?.checkedAt ?? 0);
      const urgent = last?.problem && !(await isWorkspaceOnly(core));
      if (!urgent && age < config.streamCheckInterval - interval / 2) return;

      // The calls around the wait need time too, or a lost test event would never be reported.
      const timeout = Math.min(interval / 2, timeLeft * 0.75);
      const { problem, detail } = await check(core, timeout, signal);
      await store.run(saveStreamHealth, { problem, detail }, !!config.workspaceCustomerId);
      if (await isWorkspaceOnly(core)) return;
      if (problem) log.error({ problem, reason: detail }, 'the event stream is unhealthy');
      else if (last?.problem !== null) log.info({}, 'the event stream is healthy');
    },
  };
}

/** Undefined without credentials or need of a stream, and while the first check may still be to come. */
export async function readHealth({
  config,
  clock,
  store,
}: Core): Promise<StreamHealth | undefined> {
  if (!config.credentials || (await isWorkspaceOnly({ config, store }))) return undefined;
  const last = await store.run(streamHealth);
  if (last) return currentHealth(last, config.streamCheckInterval, clock());
  const startedAt = Math.floor(performance.timeOrigin);
  const waiting = currentHealth({ problem: null, detail: '', checkedAt: startedAt }, 0, clock());
  return waiting.problem ? waiting : undefined;
}
