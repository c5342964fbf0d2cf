import { SetupError } from '../domain/errors.js';
import { readTextFile } from './text-file.js';
import { isEmail, splitList } from './values.js';

const MAX_EMAILS = 50_000;
const MAX_BYTES = 8 * 1024 * 1024;
const MAX_EMAIL_LENGTH = 320;

/** The error does not repeat the line: the path may lead to a file of secrets by mistake. */
function emailOn(line: string, number: number, label: string): string | undefined {
  const [email, ...rest] = splitList(line.replace(/(^|\s)#.*/, ''));
  if (email === undefined) return undefined;
  // A second email may be another column of a table, such as the person's manager.
  if (rest.length === 0 && email.length <= MAX_EMAIL_LENGTH && isEmail(email)) {
    return email.toLowerCase();
  }
  throw new SetupError(
    `${label}, line ${number}: write one whole email address, such as ann@example.com, and nothing else. Start a heading or a comment with #.`,
  );
}

/** The emails in the file. There is always at least one, since an empty allow-list allows anyone. */
export function readEmailsFile(path: string, label = 'ALLOWED_EMAILS_FILE'): string[] {
  const lines = readTextFile(label, path, { maxBytes: MAX_BYTES }).split('\n');
  const emails = new Set<string>();
  for (const [index, line] of lines.entries()) {
    const email = emailOn(line, index + 1, label);
    if (email) emails.add(email);
    if (emails.size > MAX_EMAILS) {
      throw new SetupError(
        `${label}, line ${index + 1}: the file may list at most 50,000 email addresses. Allow a whole Workspace with ALLOWED_HOSTED_DOMAINS.`,
      );
    }
  }
  if (emails.size > 0) return [...emails];
  throw new SetupError(`${label} lists no email address. Write one on each line of ${path}.`);
}
