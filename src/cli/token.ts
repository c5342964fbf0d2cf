import type { Command } from 'commander';
import { readStanding } from '../accounts/standings.js';
import { loadConfig, type Config } from '../config/settings.js';
import { decodeText } from '../config/text-file.js';
import { unquote } from '../config/values.js';
import { databaseState } from '../database/store.js';
import type { CheckResult, Claims } from '../domain/claim-checks.js';
import { describeError, SetupError } from '../domain/errors.js';
import { readEvents, type EventClaims } from '../domain/security-event.js';
import { denial } from '../domain/standing.js';
import { quote } from '../domain/text.js';
import { SECOND } from '../domain/time.js';
import { decodeToken } from '../google/token-format.js';
import { askTokeninfo, type GoogleVerdict } from '../google/tokeninfo.js';
import { createVerifier, type Verdict } from '../google/verifier.js';
import { command, report, reporting, type Output } from './command.js';
import { keysOf, settings, withStore } from './deployment.js';

const MAX_BYTES = 256 * 1024;

async function readToken(argument: string | undefined): Promise<string> {
  let bytes = Buffer.alloc(0);
  if (argument === undefined || argument === '-') {
    if (process.stdin.isTTY) console.error('Paste the token, then press Enter and Ctrl-D.');
    for await (const chunk of process.stdin) {
      bytes = Buffer.concat([bytes, chunk as Buffer]);
      if (bytes.length > MAX_BYTES)
        throw new SetupError('The input is over 256 KiB. Give one token.');
    }
  } else bytes = Buffer.from(argument);
  // A pasted token is often quoted, wrapped, or still behind its scheme.
  const token = unquote(decodeText(bytes)).replace(/^bearer\s|\s/gi, '');
  if (token === '') throw new SetupError('Give the token as an argument or on standard input.');
  return token;
}

/** A token can be perfect and still be refused for what has happened to its account. */
async function checkStanding(config: Config, { sub, iat }: Claims): Promise<CheckResult[]> {
  if (['missing', 'outdated'].includes(await databaseState(config.databaseUrl))) return [];
  const standing = await withStore(config, (store) => store.run(readStanding, sub as string));
  return [{ name: 'standing', failure: denial(standing, (iat as number) * SECOND) ?? false }];
}

function noKeys(error: unknown): Verdict {
  const failure = `no verdict without Google's keys (${describeError(error)}). Run \`riscgate doctor\`.`;
  const failed = { name: 'keys', failure };
  return { claims: {}, checks: [failed], failed };
}

function describeEvents({ policy }: Config, claims: Claims): string[] {
  return readEvents(claims as unknown as EventClaims, policy).map(({ uri, sub, cause, rule }) =>
    rule
      ? `Policy row ${cause}${sub ? ` for sub ${quote(sub)}` : ''}: ${JSON.stringify(rule)}`
      : `It would be kept as ignored: ${quote(uri)} is unknown, or names no Google sub.`,
  );
}

function describeGoogle({ valid, detail }: GoogleVerdict): string {
  return `Google's tokeninfo ${valid === null ? 'gave no verdict' : valid ? 'accepts it' : 'refuses it'}: ${detail}`;
}

async function inspect(
  argument: string | undefined,
  options: Output & { tokeninfo?: boolean },
): Promise<void> {
  const config = settings(loadConfig);
  const token = await readToken(argument);
  const decoded = decodeToken(token);
  const kind = typeof decoded !== 'string' && 'events' in decoded.claims ? 'event' : 'id';

  const keys = keysOf(config);
  const { claims, checks, failed } = await createVerifier(
    config,
    keys,
    Date.now,
  )(kind, token).catch(noKeys);
  if (!failed && kind === 'id') checks.push(...(await checkStanding(config, claims)));
  const valid = checks.every(({ failure }) => !failure);
  const effects = valid && kind === 'event' ? describeEvents(config, claims) : [];
  const tokeninfo = options.tokeninfo
    ? await askTokeninfo(config.googleTokeninfoUrl, token)
    : undefined;

  const results = checks.map(({ name, failure }) => ({
    name,
    ok: !failure,
    reason: failure || null,
  }));
  const lines = [
    ...results.map(({ name, ok, reason }) =>
      `${ok ? 'pass' : 'FAIL'}  ${name.padEnd(12)}${reason ?? ''}`.trimEnd(),
    ),
    ...(valid && kind === 'id' && checks.at(-1)?.name !== 'standing'
      ? ['skip  standing    there is no database here, so revocations and blocks are not checked']
      : []),
    `riscgate ${valid ? 'accepts' : 'refuses'} this ${kind === 'id' ? 'ID' : 'event'} token.`,
    ...effects,
    ...(tokeninfo ? [describeGoogle(tokeninfo)] : []),
  ];
  report(options, { kind, valid, checks: results, claims, effects, tokeninfo }, lines, valid);
}

export function addToken(program: Command): void {
  const example = 'riscgate token inspect --tokeninfo < token.txt';
  reporting(
    command(program, 'token', 'debug a token', example),
    'inspect [token]',
    'explain, check by check, why an ID token or event token passes or fails',
    example,
  )
    .option('--tokeninfo', "also send it to Google's debugging endpoint")
    .action(inspect);
}
