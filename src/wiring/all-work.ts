// The work that these settings call for. What is not configured is not loaded, to keep starts quick.
import { eventLane } from '../events/lane.js';
import { pruneTask } from '../jobs/prune.js';
import type { Lane } from '../jobs/runner.js';
import type { Task } from '../jobs/schedule.js';
import type { Core } from '../services/services.js';

export async function lanesFor(core: Core): Promise<Lane[]> {
  const { webhookUrl, webhookSecret, onMessage, alertWebhookUrl } = core.config;
  const lanes = [eventLane(core.store)];
  if (webhookUrl || onMessage) {
    const { webhookLane } = await import('../webhooks/webhook-lane.js');
    lanes.push(webhookLane(core, webhookUrl, webhookSecret));
  }
  if (alertWebhookUrl) {
    const { alertLane } = await import('../webhooks/alert-lane.js');
    lanes.push(alertLane(core, alertWebhookUrl));
  }
  return lanes;
}

export async function tasksFor(core: Core): Promise<Task[]> {
  const tasks = [pruneTask(core.store, core.config.eventRetention)];
  if (core.config.credentials) {
    const { watchdogTask } = await import('../stream/watchdog.js');
    tasks.push(watchdogTask(core));
  }
  return tasks;
}

export async function workspacePollerFor({
  config,
}: Core): Promise<typeof import('../workspace/poller.js') | undefined> {
  return config.workspaceCustomerId ? import('../workspace/poller.js') : undefined;
}
