import { dispatch } from '../jobs/dispatcher.js';
import { runInProcess } from '../jobs/in-process.js';
import type { Running, StartRunner } from '../jobs/runner.js';
import { schedule } from '../jobs/schedule.js';
import type { Core } from '../services/services.js';
import { queuesFor, tasksFor, workspacePollerFor } from './all-work.js';

async function chooseRunner({ config: { redisUrl } }: Core): Promise<StartRunner> {
  if (!redisUrl) return runInProcess;
  // Loaded only here: BullMQ is large, and most deployments have no Redis.
  const { runOnBullmq } = await import('../jobs/bullmq.js');
  return (queue, core) => runOnBullmq(queue, redisUrl, core);
}

/** Starts all background work: the job queues, the scheduled tasks and Workspace polling. */
export async function startWorker(core: Core): Promise<Running> {
  const [queues, startRunner, tasks, workspace] = await Promise.all([
    queuesFor(core),
    chooseRunner(core),
    tasksFor(core),
    workspacePollerFor(core),
  ]);
  const running = [
    dispatch(queues, startRunner, core),
    ...tasks.map((task) => schedule(task, core)),
    ...(workspace ? [workspace.pollWorkspace(core)] : []),
  ];
  return {
    async stop() {
      await Promise.all(running.map((one) => one.stop()));
    },
  };
}
