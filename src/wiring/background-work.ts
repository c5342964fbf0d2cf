import { eventLane } from '../events/lane.js';
import { runInProcess } from '../jobs/in-process.js';
import { pruneTask } from '../jobs/prune.js';
import type { Lane, Running } from '../jobs/runner.js';
import { schedule } from '../jobs/schedule.js';
import type { Core } from '../services/services.js';
import { watchdogTask } from '../stream/watchdog.js';
import { alertLane } from '../webhooks/alert-lane.js';
import { webhookLane } from '../webhooks/webhook-lane.js';
import { pollWorkspace } from '../workspace/poller.js';

async function chooseRunner(core: Core): Promise<(lane: Lane) => Running> {
  const { redisUrl } = core.config;
  if (!redisUrl) return (lane) => runInProcess(lane, core);
  // Loaded only here: BullMQ is large, and most deployments have no Redis.
  const { runOnBullmq } = await import('../jobs/bullmq.js');
  return (lane) => runOnBullmq(lane, redisUrl, core);
}

/** Starts all background work: the job lanes and the scheduled tasks. */
export async function startWorker(core: Core): Promise<Running> {
  const { store, config } = core;
  const lanes = [eventLane(store)];
  const { webhookUrl, webhookSecret, alertWebhookUrl } = config;
  if (webhookUrl && webhookSecret) lanes.push(webhookLane(core, webhookUrl, webhookSecret));
  if (alertWebhookUrl) lanes.push(alertLane(core, alertWebhookUrl));
  const tasks = [pruneTask(store, config.eventRetention)];
  if (config.serviceAccount) tasks.push(watchdogTask(core));
  const running = [
    ...lanes.map(await chooseRunner(core)),
    ...tasks.map((task) => schedule(task, core)),
  ];
  if (config.workspaceCustomerId) running.push(pollWorkspace(core));
  return {
    async stop() {
      await Promise.all(running.map((one) => one.stop()));
    },
  };
}
