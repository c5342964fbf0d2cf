// Variables that were probably meant as one of our settings. A misspelt allow-list allows anyone,
// but a host app may own the name, so these are warnings and never errors.
import { isWithinEdits } from '../domain/edit-distance.js';
import { quote } from '../domain/text.js';

export interface NearMiss {
  found: string;
  meant: string;
}

/** A misspelling of one of these loses its entries even when the real setting is there too. */
const ALLOW_LISTS = ['ALLOWED_EMAILS', 'ALLOWED_EMAILS_FILE', 'ALLOWED_HOSTED_DOMAINS'];

/** Either of these does the other's job. */
const CREDENTIALS = ['GOOGLE_APPLICATION_CREDENTIALS', 'GOOGLE_MANAGEMENT_CREDENTIALS'];

const ALLOWED = '(ALLOW(ED|LIST)?|WHITELIST(ED)?|AUTHORI[SZ]ED|AUTHENTICATED|PERMITTED)';
const PREFIX = '(GOOGLE|AUTH|LOGIN|SIGNIN|OAUTH2PROXY)?';
const EMAILS = '(EMAILS?(ADDRESS(ES)?|LIST)?|USERS|ACCOUNTS)';
const DOMAINS = '(GOOGLE|HOSTED|HOST|EMAIL|WORKSPACE)*(DOMAINS?|HD)';

/**
 * Names with a word missing or changed. They are listed, because a general rule would also match
 * what other programs set, such as `API_TOKEN` and `WORKSPACE_ID`.
 */
const REWORDINGS = Object.entries({
  ALLOWED_EMAILS: `${PREFIX}(${ALLOWED}${EMAILS}|${EMAILS}${ALLOWED})`,
  ALLOWED_EMAILS_FILE: `(${ALLOWED}${EMAILS}|${EMAILS}${ALLOWED})(FILE|PATH)+`,
  ALLOWED_HOSTED_DOMAINS: `${PREFIX}(${ALLOWED}${DOMAINS}|${DOMAINS}${ALLOWED}|HOSTEDDOMAINS?|EMAILDOMAINS)`,
  ADMIN_API_TOKEN: 'ADMIN(TOKEN|APIKEY)',
  ALERT_WEBHOOK_URL: 'ALERTS?(WEBHOOK|URL)',
  GOOGLE_APPLICATION_CREDENTIALS: 'GOOGLE(APP)?CREDENTIALS',
  GOOGLE_MANAGEMENT_CREDENTIALS:
    '(GOOGLE)?(MANAGEMENT|MGMT)CRED(ENTIAL)?S?(JSON|BASE64|B64)?|GOOGLE(APP(LICATION)?)?CREDENTIALS(JSON|BASE64|B64)',
  SESSION_IDLE: 'SESSIONIDLETIME(OUT)?',
  SESSION_MAX_AGE: 'SESSIONAGE',
  SIGNIN_RATE_LIMIT: 'SIGNIN(LIMIT|RATE)',
  TRUST_PROXY: 'TRUST(ED)?PROX(Y|IES)',
  WORKSPACE_CUSTOMER_ID: 'WORKSPACECUSTOMER|GOOGLE(WORKSPACE)?CUSTOMERID',
}).map(([name, pattern]) => ({ name, pattern: new RegExp(`^(${pattern})$`) }));

function withoutSeparators(name: string): string {
  return name.toUpperCase().replace(/[^A-Z\d]/g, '');
}

/** A short name is allowed fewer typos: `SESSION_ID` is no slip for `SESSION_IDLE`. */
function isTypo(letters: string, name: string): boolean {
  const ours = withoutSeparators(name);
  if (ours.length < 7) return letters === ours;
  return isWithinEdits(ours.length < 12 ? 1 : 2, letters, ours);
}

function closest(letters: string, names: string[]): string | undefined {
  return (
    names.find((name) => withoutSeparators(name) === letters) ??
    REWORDINGS.find(({ pattern }) => pattern.test(letters))?.name ??
    names.find((name) => isTypo(letters, name)) ??
    (isTypo(letters, 'ALLOWED_DOMAINS') ? 'ALLOWED_HOSTED_DOMAINS' : undefined)
  );
}

/** `variables` are the names that have a value, and `names` are those that riscgate reads. */
export function findNearMisses(variables: string[], names: string[]): NearMiss[] {
  const isSet = (name: string): boolean => names.includes(name) && variables.includes(name);
  return variables.flatMap((found) => {
    if (names.includes(found)) return [];
    const written = withoutSeparators(found);
    const letters = written.replace(/^RISCGATE/, '');
    const meant =
      closest(letters, names) ?? closest(letters.replace(/(?<=.{7})(FILE|PATH)$/, ''), names);
    if (!meant) return [];
    // Beside the real setting, a similar name is most likely the host app's own.
    const forms = [meant, `${meant}_FILE`, meant.replace(/_FILE$/, '')];
    const hasReal = (CREDENTIALS.includes(meant) ? CREDENTIALS : forms).some(isSet);
    const isOurs = letters !== written || ALLOW_LISTS.includes(meant);
    return isOurs || !hasReal ? [{ found, meant }] : [];
  });
}

/** The option that `key` was probably meant as. `clientId` and `database` each lack a word. */
export function nearestOption(key: string, options: string[]): string | undefined {
  const letters = withoutSeparators(key);
  const guesses = [letters, `GOOGLE${letters}`, `${letters}URL`];
  const meant = guesses.map((guess) => closest(guess, options)).find(Boolean) ?? letters;
  const isNear = (edits: number) => (option: string) =>
    isWithinEdits(edits, withoutSeparators(meant), withoutSeparators(option));
  return options.find(isNear(0)) ?? options.find(isNear(1));
}

export function describeNearMiss({ found, meant }: NearMiss): string {
  const needsValue = /FILE$/i.test(found) && !/_(FILE|APPLICATION_CREDENTIALS)$/.test(meant);
  const hint = needsValue ? ' It takes the value itself, not the path of a file.' : '';
  return `The variable ${quote(found)} is set, but riscgate does not read it. Did you mean ${meant}?${hint}`;
}
