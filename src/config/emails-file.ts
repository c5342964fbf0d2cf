import { SetupError } from '../domain/errors.js';
import { readTextFile } from './text-file.js';
import { isEmail, splitList } from './values.js';

const MAX_ADDRESSES = 50_000;
const MAX_BYTES = 8 * 1024 * 1024;
const MAX_ADDRESS_LENGTH = 320;

/** The error does not repeat the line: the path may lead to a file of secrets by mistake. */
function addressOn(line: string, number: number, label: string): string | undefined {
  const [address, ...rest] = splitList(line.replace(/(^|\s)#.*/, ''));
  if (address === undefined) return undefined;
  // A second address may be another column of a table, such as the person's manager.
  if (rest.length === 0 && address.length <= MAX_ADDRESS_LENGTH && isEmail(address)) {
    return address.toLowerCase();
  }
  throw new SetupError(
    `${label}, line ${number}: write one whole address, such as ann@example.com, and nothing else. Start a heading or a comment with #.`,
  );
}

/** The addresses in the file. There is always at least one, since an empty list admits anyone. */
export function readEmailsFile(path: string, label = 'ALLOWED_EMAILS_FILE'): string[] {
  const lines = readTextFile(label, path, { maxBytes: MAX_BYTES }).split('\n');
  const addresses = new Set<string>();
  for (const [index, line] of lines.entries()) {
    const address = addressOn(line, index + 1, label);
    if (address) addresses.add(address);
    if (addresses.size > MAX_ADDRESSES) {
      throw new SetupError(
        `${label}, line ${index + 1}: the file may list at most 50,000 addresses. Admit a whole Workspace with ALLOWED_HOSTED_DOMAINS.`,
      );
    }
  }
  if (addresses.size > 0) return [...addresses];
  throw new SetupError(`${label} lists no address. Write one on each line of ${path}.`);
}
