// The work that these settings call for. What is not configured is not loaded, to keep starts quick.
import { eventQueue } from '../events/event-queue.js';
import { pruneTask } from '../jobs/prune.js';
import type { JobQueue } from '../jobs/runner.js';
import type { Task } from '../jobs/schedule.js';
import type { Core } from '../services/services.js';

export async function queuesFor(core: Core): Promise<JobQueue[]> {
  const { webhookUrl, webhookSecret, onMessage, alertWebhookUrl } = core.config;
  const queues = [eventQueue(core.store)];
  if (webhookUrl || onMessage) {
    const { webhookQueue } = await import('../webhooks/webhook-queue.js');
    queues.push(webhookQueue(core, webhookUrl, webhookSecret));
  }
  if (alertWebhookUrl) {
    const { alertQueue } = await import('../webhooks/alert-queue.js');
    queues.push(alertQueue(core, alertWebhookUrl));
  }
  return queues;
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
