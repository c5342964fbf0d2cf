import type { Command } from 'commander';
import { command } from './command.js';

export function addServe(program: Command): void {
  command(
    program,
    'serve',
    'migrate the database, serve requests and work jobs',
    'GOOGLE_CLIENT_IDS=1234-abc.apps.googleusercontent.com riscgate serve',
  )
    .option('--no-worker', 'leave jobs to `riscgate worker`')
    .action(async (options: { worker: boolean }) => (await import('./service.js')).serve(options));

  command(
    program,
    'worker',
    'work jobs, with the same settings as `serve`',
    'REDIS_URL=redis://localhost:6379 riscgate worker',
  ).action(async () => (await import('./service.js')).work());
}
