// The allow-lists in /forward-auth's query, which open one app to fewer people. Some proxies add the
// visitor's own query to the operator's, so nothing that is added may widen access.
import { BadValue, domain, email, listOf, refuse, type Reader } from '../config/values.js';
import { listedEmailOf, type User } from '../domain/account.js';
import { isWithinEdits } from '../domain/edit-distance.js';
import { RiscgateError } from '../domain/errors.js';
import { quote } from '../domain/text.js';

const MAX_LIST_LENGTH = 4096;
/** Anyone can call, and each name is compared with ours. */
const MAX_NAMES = 200;

interface ListKind {
  readEntry: Reader<string>;
  includes: (entries: string[], user: User) => boolean;
}

export interface QueryList {
  name: string;
  includes: (user: User) => boolean;
}

const KINDS = new Map<string, ListKind>()
  .set('allowed_emails', {
    readEntry: email,
    includes: (entries, user) => listedEmailOf(user, entries) !== undefined,
  })
  .set('allowed_hosted_domains', {
    readEntry: domain,
    includes: (entries, user) => entries.some((entry) => entry === user.hostedDomain),
  });

/** Ours, oauth2-proxy's and likely guesses, in letters alone. */
const LIST_NAMES = [
  'allowedemails',
  'allowedhosteddomains',
  'allowedemaildomains',
  'allowedgroups',
  'alloweddomains',
  'hosteddomains',
];
const MAX_TYPOS = 3;

/** Refusing every unknown name would break the proxies that pass on the visitor's query. */
function resemblesListName(text: string): boolean {
  const letters = text.toLowerCase().replace(/[^a-z]/g, '');
  if (
    /allow|authori[sz]ed|whitelist|permitted/.test(letters) &&
    /mail|domain|group|user|role|sub|hd|address|account/.test(letters)
  )
    return true;
  if (/^(allowlist|whitelist|emaildomains?)$/.test(letters)) return true;
  return LIST_NAMES.some((name) => isWithinEdits(MAX_TYPOS, name, letters));
}

/** Only the log has the cause, which may quote an entry of the list. */
function mistake(cause: string): RiscgateError {
  const message = "The query of /forward-auth has a mistake, which riscgate's log names.";
  return new RiscgateError('invalid_request', message, cause);
}

function refuseMisspellings(parameters: URLSearchParams): void {
  const names = new Set(parameters.keys());
  if (names.size > MAX_NAMES) throw mistake(`the query has more than ${MAX_NAMES} names.`);
  const unknown = [...names].filter((name) => !KINDS.has(name));
  // With a ? or ; in place of the &, a list ends up inside the value of `redirect`.
  const misspelt = [...unknown, parameters.get('redirect') ?? ''].find(resemblesListName);
  if (misspelt === undefined) return;
  const remedy = 'Use allowed_emails or allowed_hosted_domains, joined to the rest by &.';
  throw mistake(`${quote(misspelt)} is not a parameter. ${remedy}`);
}

function readList(name: string, kind: ListKind, texts: string[]): QueryList {
  const [text = ''] = texts;
  try {
    // oauth2-proxy joins repeats, which would let a visitor add their own email.
    if (texts.length > 1) refuse('is given more than once. Use one list, with commas.');
    if (text === '') refuse('is empty. List someone, or remove it.');
    if (text.length > MAX_LIST_LENGTH) refuse(`is longer than ${MAX_LIST_LENGTH} characters.`);
    const entries = listOf(kind.readEntry)(text);
    return { name, includes: (user) => kind.includes(entries, user) };
  } catch (error) {
    throw error instanceof BadValue ? mistake(`${name} ${error.message}`) : error;
  }
}

/** Reads the URL itself, since a host app's query parser may drop or merge parameters. */
export function readQueryLists(url: string): QueryList[] {
  const start = url.indexOf('?');
  const query = start === -1 ? '' : url.slice(start + 1);
  if (query === '' || query === 'redirect=true') return [];

  // A + is part of an email here, not a space.
  const parameters = new URLSearchParams(query.replaceAll('+', '%2B'));
  refuseMisspellings(parameters);
  return [...KINDS]
    .filter(([name]) => parameters.has(name))
    .map(([name, kind]) => readList(name, kind, parameters.getAll(name)));
}

/** A person must be on every list, as in oauth2-proxy. */
export function requireListed(user: User, lists: QueryList[]): void {
  for (const { name, includes } of lists) {
    if (includes(user)) continue;
    const reason = `account ${user.id} is not in ${name}`;
    throw new RiscgateError(
      'domain_not_allowed',
      'This account has no access to this app.',
      reason,
    );
  }
}
