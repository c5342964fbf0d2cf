import type { Command } from 'commander';
import { readEnvironment } from '../config/env-file.js';
import { readSettings } from '../config/settings.js';
import type { Rule } from '../domain/policy.js';
import { plural, quote } from '../domain/text.js';
import { iso, SECOND } from '../domain/time.js';
import type { Finding } from '../domain/workspace.js';
import { createAdminApi } from '../google/admin-api.js';
import { readPolls } from '../workspace/leases.js';
import type { Poll } from '../workspace/poll.js';
import { pollOnce } from '../workspace/poller.js';
import { SOURCES } from '../workspace/sources.js';
import { command, report, reporting, type Output } from './command.js';
import { withStore } from './deployment.js';

function describe({ sub, row, at, email, rule }: Finding & { email?: string; rule: Rule }): string {
  const effects = [
    rule.endSessions && `end sessions up to ${iso(at)}`,
    rule.signIn !== 'keep' && rule.signIn,
    rule.flag && `flag as ${rule.flag}`,
  ];
  return `${row}  ${sub}${email ? ` ${quote(email)}` : ''}: would ${effects.filter(Boolean).join(', ') || 'only record it'}`;
}

async function check(output: Output): Promise<void> {
  const config = readSettings(readEnvironment());
  const api = createAdminApi(config, { clock: Date.now, backOff: [SECOND, 2 * SECOND] });
  const findings: Parameters<typeof describe>[0][] = [];
  const problems = new Set<string>();
  const suspended = new Set<string>();

  await withStore(config, async (store) => {
    const poll: Poll = {
      config,
      clock: Date.now,
      store,
      api,
      listed: () => Promise.resolve(),
      found(finding, email) {
        // A real poll stores a suspension once, though the directory and the reports both show it.
        const repeat = finding.row === 'workspace:suspended' && suspended.has(finding.sub);
        if (finding.source === 'directory') suspended.add(finding.sub);
        if (!repeat) findings.push({ ...finding, email, rule: config.policy[finding.row] });
        return Promise.resolve();
      },
    };
    const rows = await store.run(readPolls, config.workspaceCustomerId ?? '');
    // The directory comes first, so that its findings stand for the suspensions.
    for (const source of new Set(['directory' as const, ...SOURCES])) {
      const error = await pollOnce(poll, source, rows);
      if (error) problems.add(error.message);
    }
  });

  const ok = problems.size === 0;
  const verdict = `${ok ? 'Read the directory and the reports' : 'The poll failed'}: ${plural(findings.length, 'new finding')}. Nothing was changed.`;
  report(
    output,
    { ok, findings, problems: [...problems] },
    [...findings.map(describe), ...problems, verdict],
    ok,
  );
}

export function addWorkspace(program: Command): void {
  const example = 'riscgate workspace check';
  const workspace = command(program, 'workspace', 'look at Google Workspace', example);
  reporting(
    workspace,
    'check',
    'poll once and print what would be done, changing nothing',
    example,
  ).action(check);
}
