// With every event acknowledged and every job done, holds what riscgate kept against the model.
import { isBlocked, latest, POLICY, SEVERITIES, type Person, type SecurityEvent } from './model.js';
import type { Message } from './receiver.js';
import { groupBy, type Records } from './records.js';
import type { Stories } from './stories.js';
import type { Tally } from './tally.js';

type Range = [least: number, most: number];

const ONCE: Range = [1, 1];

/** Zero for no flag. */
const rankOf = (severity = ''): number => SEVERITIES.indexOf(severity) + 1;

function compareRecords(person: Person, records: Records, tally: Tally): void {
  const { sub, events, sessions } = person;
  function expect(what: string, found: number, [least, most]: Range): void {
    if (found >= least && found <= most) return;
    const violation = found < least ? 'acknowledged events lost' : 'effects applied twice';
    tally.violation(violation, `${sub}: ${what} is ${found}, not ${least} to ${most}`);
  }

  for (const { jti, row } of events) {
    const stored = records.eventsByJti.get(jti) ?? [];
    const applied = stored.filter(({ status }) => status === 'applied');
    const entries = applied.flatMap(({ id }) => records.auditByEventId.get(id) ?? []);
    // A verification concerns no account, so it is stored but not audited.
    const effects = row === 'verification' ? applied : entries;
    const copies = stored.length > 1 ? stored.length : effects.length;
    expect(`the number of times that ${jti} took effect`, copies, ONCE);
    tally.count('events traced through the admin API');
  }

  // A sign-in that got no answer may have made an account.
  const accounts = records.accountsBySub.get(sub) ?? [];
  const flags = records.flagsBySub.get(sub) ?? [];
  expect('the number of accounts', accounts.length, [Math.min(sessions.length, 1), 1]);
  expect('the number of open flags', flags.length, [0, accounts.length]);
  const [account] = accounts;
  if (!account) return;

  const cutoff = account.cutoff === null ? 0 : Date.parse(account.cutoff) / 1000;
  if (cutoff !== latest(events, 'ends') || account.blocked !== isBlocked(events)) {
    tally.violation(
      'acknowledged events lost',
      `${sub}: cut-off ${cutoff}, blocked ${account.blocked}`,
    );
  }

  // An event from before the account may or may not have found it when its job ran.
  const since = sessions[0]?.openedAt ?? Infinity;
  const sure = events.filter(({ row, firstSentAt }) => POLICY[row].flag && firstSentAt > since);
  const worst = (some: SecurityEvent[]): number =>
    Math.max(0, ...some.map(({ row }) => rankOf(POLICY[row].flag)));
  expect("the flag's severity", rankOf(flags[0]?.severity), [worst(sure), worst(events)]);
  expect("the flag's event count", flags[0]?.eventCount ?? 0, [sure.length, events.length]);
  tally.count('accounts and flags compared');
}

/** What tells one person's messages apart, short of their ids. */
function nameOf({ type, data: { cause, cutoff, jti, severity, token } }: Message): string {
  if (type === 'event.received') return `${type} ${jti}`;
  const detail = cutoff ? `${cause} ${jti}` : (severity ?? token);
  return detail ? `${type} ${detail}` : type;
}

function compareWebhooks(person: Person, records: Records, got: Message[], tally: Tally): void {
  const { sub, events } = person;
  const byName = groupBy(got, nameOf);
  const found = (name: string): number => byName.get(name)?.length ?? 0;
  const expected = new Map<string, Range>();
  function add(name: string, least: number, most = least): void {
    const [low, high] = expected.get(name) ?? [0, 0];
    expected.set(name, [low + least, high + most]);
  }

  if (records.accountsBySub.has(sub)) add('account.created', 1);
  for (const { row, jti } of events) {
    if (POLICY[row].ends) add(`account.sessions_revoked ${row} ${jti}`, 1);
    if (row !== 'verification') add(`event.received ${jti}`, 1);
    if (row === 'token-revoked') add(`token.revoked ${jti}`, 1);
    if (POLICY[row].blocks) add('account.blocked', 0, 1);
    if (POLICY[row].unblocks) add('account.unblocked', 0, 1);
  }
  // How often the block changed depends on the order of arrival, but the changes must alternate.
  const blocked = Number(isBlocked(events));
  add('account.blocked', found('account.unblocked') + blocked, 0);
  add('account.unblocked', Math.max(0, found('account.blocked') - blocked), 0);
  // A flag may have passed through the severities below its last, each once.
  const last = records.flagsBySub.get(sub)?.[0]?.severity;
  for (const severity of SEVERITIES.slice(0, rankOf(last))) {
    add(`account.flagged ${severity}`, Number(severity === last), 1);
  }

  for (const name of new Set([...expected.keys(), ...byName.keys()])) {
    const [least, most] = expected.get(name) ?? [0, 0];
    const times = found(name);
    const example = `${sub}: ${name} came ${times} times`;
    tally.count('webhooks that had to arrive', least);
    if (times < least) tally.violation('webhooks never delivered', example, least - times);
    if (times > most) tally.violation('effects applied twice', example, times - most);
  }
}

export function reconcile(
  people: Person[],
  stories: Stories['webhooks'],
  records: Records,
  delivered: Iterable<Message>,
  tally: Tally,
): void {
  // A test event names nobody.
  const aboutPeople = [...delivered].filter(({ data }) => data.type !== 'verification');
  const messages = groupBy(aboutPeople, ({ data }) => data.sub ?? '');
  for (const person of people) {
    compareRecords(person, records, tally);
    compareWebhooks(person, records, messages.get(person.sub) ?? [], tally);
    messages.delete(person.sub);
  }
  for (const [sub, types] of stories) {
    tally.count('webhooks that had to arrive', types.length);
    const missing = types.filter((type) => !messages.get(sub)?.some((one) => one.type === type));
    for (const type of missing) tally.violation('webhooks never delivered', `${sub}: ${type}`);
    messages.delete(sub);
  }
  for (const stray of [...messages.values()].flat()) {
    tally.violation('unexpected answers', `a webhook about nobody: ${JSON.stringify(stray)}`);
  }
}
