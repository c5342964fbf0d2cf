import { eventLane } from '../events/lane.js';
import type { Services } from '../services/services.js';
import { runInProcess } from '../jobs/in-process.js';
import { pruneTask } from '../jobs/prune.js';
import type { Lane, Running } from '../jobs/runner.js';
import { schedule } from '../jobs/schedule.js';
import { watchdogTask } from '../stream/watchdog.js';
import { alertLane } from '../webhooks/alert-lane.js';
import { webhookLane } from '../webhooks/webhook-lane.js';

async function chooseRunner(services: Services): Promise<(lane: Lane) => Running> {
  const { redisUrl } = services.config;
  if (!redisUrl) return (lane) => runInProcess(lane, services);
  // Loaded only here: BullMQ is large, and most deployments have no Redis.
  const { runOnBullmq } = await import('../jobs/bullmq.js');
  return (lane) => runOnBullmq(lane, redisUrl, services);
}

/** Starts all background work: the job lanes and the scheduled tasks. */
export async function startWorker(services: Services): Promise<Running> {
  const { store, config } = services;
  const lanes = [eventLane(store)];
  const { webhookUrl, webhookSecret, alertWebhookUrl } = config;
  if (webhookUrl && webhookSecret) lanes.push(webhookLane(services, webhookUrl, webhookSecret));
  if (alertWebhookUrl) lanes.push(alertLane(services, alertWebhookUrl));
  const tasks = [pruneTask(store, config.eventRetention)];
  if (config.serviceAccount) tasks.push(watchdogTask(services));
  const running = [
    ...lanes.map(await chooseRunner(services)),
    ...tasks.map((task) => schedule(task, services)),
  ];
  return {
    async stop() {
      await Promise.all(running.map((one) => one.stop()));
    },
  };
}
