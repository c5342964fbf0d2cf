import { Counter, Gauge, Registry } from 'prom-client';
import { PACKAGE } from '../config/package.js';
import { SEVERITIES } from '../domain/flag.js';
import { JOB_KINDS } from '../domain/job.js';
import { STREAM_PROBLEMS } from '../domain/stream-health.js';
import { SECOND } from '../domain/time.js';
import { WORKSPACE_REMEDIES } from '../domain/workspace.js';
import type { Services } from '../services/services.js';
import { readHealth } from '../stream/watchdog.js';
import { readWorkspaceHealth } from '../workspace/health.js';
import { eventsByDay, readSummary } from './summary.js';

/** Counting stops here, so that a scrape never holds up requests for long. */
const CAP = 100_000;

/** The whole deployment's state, read from the database at each scrape. */
export async function readGauges(services: Services): Promise<Registry> {
  const registry = new Registry();
  const gauge = (name: string, help: string, ...labelNames: string[]): Gauge =>
    new Gauge({ name: `riscgate_${name}`, help, labelNames, registers: [registry] });

  const { version } = PACKAGE;
  gauge('build_info', 'The version of the process that answered', 'version').set({ version }, 1);

  const state = await Promise.all([
    services.store.run(readSummary, CAP),
    readHealth(services),
    readWorkspaceHealth(services),
    services.config.workspaceCustomerId ? services.store.run(eventsByDay, 0) : [],
  ]).catch(() => null);
  gauge('database_up', 'Whether the database answered').set(state ? 1 : 0);
  if (!state) return registry;
  const [{ openFlags, jobs, lastEventAt }, health, workspace, counts] = state;

  const flags = gauge('open_flags', 'Flags that wait for review', 'severity');
  for (const severity of SEVERITIES) flags.set({ severity }, openFlags[severity]);

  const pending = gauge('jobs_pending', 'Jobs still to run', 'kind');
  const failed = gauge('jobs_failed', 'Jobs that wait for an admin to retry them', 'kind');
  const age = gauge('oldest_job_age_seconds', 'Age of the job that has been due longest', 'kind');
  const now = services.clock();
  for (const kind of JOB_KINDS) {
    pending.set({ kind }, jobs[kind].pending);
    failed.set({ kind }, jobs[kind].failed);
    age.set({ kind }, (now - (jobs[kind].oldestAt ?? now)) / SECOND);
  }
  gauge('last_event_timestamp_seconds', 'When the last event came').set(
    (lastEventAt ?? 0) / SECOND,
  );

  if (health) {
    gauge('stream_healthy', "Whether the watchdog's last check passed").set(health.problem ? 0 : 1);
    const problems = gauge('stream_problem', 'What the watchdog found wrong', 'problem');
    for (const problem of STREAM_PROBLEMS)
      problems.set({ problem }, Number(problem === health.problem));
  }
  if (workspace) {
    gauge('workspace_healthy', 'Whether the last polls of Workspace passed').set(
      workspace.problem ? 0 : 1,
    );
    const age = gauge(
      'workspace_last_good_poll_age_seconds',
      'Time since the last good poll began, or else the first',
      'source',
    );
    for (const [source, goodAt] of Object.entries(workspace.goodAt))
      age.set({ source }, (now - (goodAt ?? workspace.firstAt)) / SECOND);
    gauge('workspace_backlog', 'Reports and people that wait to be looked up').set(
      workspace.backlog,
    );
    // From the database, because the process that polls may be a worker, which is not scraped.
    const findings = new Counter({
      name: 'riscgate_workspace_findings_total',
      help: 'Findings that were stored',
      registers: [registry],
    });
    for (const { type, count } of counts) if (type === 'workspace') findings.inc(count);
    const problems = gauge('workspace_problem', 'What keeps Workspace from being read', 'problem');
    for (const problem of Object.keys(WORKSPACE_REMEDIES))
      problems.set({ problem }, Number(problem === workspace.problem));
  }
  return registry;
}
