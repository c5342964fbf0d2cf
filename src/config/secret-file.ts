import { SetupError } from '../domain/errors.js';
import { readTextFile } from './text-file.js';
import { unquote } from './values.js';

type Variables = Record<string, string | undefined>;

function problemWith(name: string, text: string): string | undefined {
  // A secret that failed to mount must not turn into a default, such as an empty SQLite file.
  if (text === '') return `names an empty file. Put the value in it, or unset ${name}_FILE.`;
  if (text.includes('\uFFFD')) return 'is not UTF-8 text. Save the file as UTF-8.';
  if (text.includes(`${name}=`)) return `must hold the value alone. Remove "${name}=" from it.`;
  // A URL's parser would join the lines. Only WEBHOOK_SECRET is a list.
  const joined = text.includes('\n') && name !== 'WEBHOOK_SECRET';
  return joined ? 'has several lines. Keep only the value, on one line.' : undefined;
}

/** What the file in `NAME_FILE` holds, if that variable is set. */
export function readSecretFile(env: Variables, name: string): string | undefined {
  const variable = `${name}_FILE`;
  const path = unquote(env[variable] ?? '');
  if (path === '') return undefined;
  if (unquote(env[name] ?? '') !== '') {
    throw new SetupError(`${name} and ${variable} are both set. Keep one.`);
  }
  const text = unquote(readTextFile(variable, path, { hidePath: true }));
  const problem = problemWith(name, text);
  if (problem) throw new SetupError(`${variable} ${problem}`);
  return text;
}
