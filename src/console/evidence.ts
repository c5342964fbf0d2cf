// What an account's sign-ins show about a flag, in a sentence or two. It claims nothing beyond them.
import { plural } from '../domain/text.js';
import { DAY, HOUR, MINUTE } from '../domain/time.js';
import type { History, Origin, Report } from '../review/sign-in-history.js';
import { networkKey, type NewOrigin } from './device.js';

/** How far before the report a new device counts as evidence. */
const WINDOW = 30 * DAY;
/** A device's being new means little after a shorter history than this. */
const ENOUGH_HISTORY = 7 * DAY;

export interface Evidence {
  hint: string;
  /** The new devices and networks in the window or since, most suspicious first. */
  suspects: NewOrigin[];
}

function duration(length: number): string {
  if (length >= 2 * DAY) return plural(Math.floor(length / DAY), 'day');
  if (length >= HOUR) return plural(Math.floor(length / HOUR), 'hour');
  return length >= MINUTE ? plural(Math.floor(length / MINUTE), 'minute') : 'under a minute';
}

function fromReport(at: number, report: Report): string {
  const side = at <= report.at ? 'before' : 'after';
  return `${duration(Math.abs(at - report.at))} ${side} ${report.name}`;
}

function novelties({ isNewDevice, isNewNetwork }: NewOrigin): string[] {
  return [isNewDevice && 'device', isNewNetwork && 'network'].filter((word) => word !== false);
}

/** Use is written down only now and then, so the last use on record may not be the last. */
function describeSession({ firstAt, lastSeenAt, endedAt }: Origin, now: number): string {
  if (lastSeenAt === undefined) return '';
  if (endedAt && lastSeenAt === firstAt)
    return `Its session ended ${duration(endedAt - firstAt)} later.`;
  if (endedAt)
    return `Its session was last seen in use ${duration(endedAt - lastSeenAt)} before it ended.`;
  return `Its session was last seen in use ${duration(now - lastSeenAt)} ago.`;
}

function describeSuspects(suspects: NewOrigin[], report: Report): string {
  const [first] = suspects as [NewOrigin];
  const when = fromReport(first.firstAt, report);
  const what = `a new ${novelties(first).join(' and ')}`;
  if (suspects.length === 1 && first.signIns === 1) return `One sign-in from ${what}, ${when}.`;
  if (suspects.length === 1) {
    const more = `${first.signIns - 1} more from that ${novelties(first).join(' or ')}`;
    return `A sign-in from ${what}, ${when}, and ${more}.`;
  }
  const devices = suspects.filter(({ isNewDevice }) => isNewDevice).length;
  const networks = suspects.length - devices;
  const counts = [
    devices > 0 && plural(devices, 'new device'),
    networks > 0 && plural(networks, devices > 0 ? 'more new network' : 'new network'),
  ];
  return `Sign-ins from ${counts.filter(Boolean).join(' and ')}, with ${what} ${when}.`;
}

const hasDevice = ({ userAgent }: Origin): boolean => Boolean(userAgent);
const hasNetwork = ({ ip }: Origin): boolean => networkKey(ip) !== undefined;

/** Older sign-ins may be on record without a device. */
function firstSignIn(origins: Origin[], since: number): string {
  const hasOlder = origins.some(({ firstAt }) => firstAt < since);
  return `the first sign-in ${hasOlder ? 'with its device ' : ''}on record`;
}

/** The first device or network on record is never marked as new, even if it came only lately. */
function describeLateStart(origins: Origin[], since: number, report: Report): string {
  for (const [kind, hasKind] of Object.entries({ device: hasDevice, network: hasNetwork })) {
    const firstAt = Math.min(...origins.filter(hasKind).map((origin) => origin.firstAt));
    if (firstAt !== Infinity && firstAt > since && firstAt >= report.at - WINDOW)
      return `The first ${kind} on record came ${fromReport(firstAt, report)}, and could itself be an intruder's.`;
  }
  return '';
}

const sentences = (...parts: (string | false)[]): string => parts.filter(Boolean).join(' ');

/** "No new device" is said only of the days that are fully on record, and of what could be compared. */
function describeNothingNew(history: History, since: number, report: Report): string {
  const { origins, completeSince } = history;
  const start = Math.max(report.at - WINDOW, completeSince);
  if (start >= report.at)
    return `Sign-ins from before ${report.name} may have been pruned, so there is too little history to tell.`;
  const span = `the ${duration(report.at - start)} before ${report.name}, or since`;
  const recent = origins.filter(({ lastAt }) => lastAt >= start);
  if (recent.length === 0) return `No sign-in is on record for ${span}.`;

  const baseline = origins.filter(({ firstAt }) => firstAt <= Math.max(start, since));
  const compared = [
    baseline.some(hasDevice) && recent.some(hasDevice) && 'device',
    baseline.some(hasNetwork) && recent.some(hasNetwork) && 'network',
  ].filter(Boolean);
  if (compared.length === 0) return 'The recent sign-ins have no device or network to compare.';
  const period =
    since < start
      ? `in ${span}`
      : `after ${firstSignIn(origins, since)}, which came ${fromReport(since, report)} and could itself be an intruder's`;
  const isComplete = recent.every((origin) => hasDevice(origin) && hasNetwork(origin));
  return sentences(
    `No new ${compared.join(' or ')} ${period}.`,
    describeLateStart(origins, since, report) ||
      (!isComplete && 'Some sign-ins have no device or no network on record.'),
  );
}

/** `newOrigins` are what `findNewOrigins` gives for this history. */
export function weighEvidence(history: History, newOrigins: NewOrigin[], now: number): Evidence {
  const { origins, report = { at: now, name: 'the flag opened' } } = history;
  const comparable = origins.filter((origin) => hasDevice(origin) || hasNetwork(origin));
  if (origins.length === 0)
    return {
      hint: 'No sign-in is on record, so there is too little history to tell.',
      suspects: [],
    };
  if (comparable.length === 0)
    return {
      hint: 'No sign-in has its device on record, so there is nothing to compare.',
      suspects: [],
    };

  const since = Math.min(...comparable.map(({ firstAt }) => firstAt));
  // After the report, a new device is often the owner's. Before it, the nearest is the likeliest intruder.
  const isAfter = ({ firstAt }: Origin): number => Number(firstAt > report.at);
  const distance = ({ firstAt }: Origin): number => Math.abs(firstAt - report.at);
  const suspects = newOrigins
    .filter(({ firstAt }) => firstAt >= report.at - WINDOW)
    .sort(
      (a, b) =>
        isAfter(a) - isAfter(b) ||
        Number(b.isNewDevice) - Number(a.isNewDevice) ||
        Number(b.isNewNetwork) - Number(a.isNewNetwork) ||
        distance(a) - distance(b),
    );

  const [first] = suspects;
  const littleHistory = `too little history to tell: ${firstSignIn(origins, since)} came ${fromReport(since, report)}.`;
  const isThin = Math.min(first?.firstAt ?? Infinity, report.at) - since < ENOUGH_HISTORY;
  if (!first)
    return {
      hint: isThin ? `There is ${littleHistory}` : describeNothingNew(history, since, report),
      suspects,
    };

  const isOneSignIn = suspects.length === 1 && first.signIns === 1;
  const more = isThin
    ? `But there is ${littleHistory}`
    : describeLateStart(origins, since, report) || (isOneSignIn && describeSession(first, now));
  return { hint: sentences(describeSuspects(suspects, report), more), suspects };
}
