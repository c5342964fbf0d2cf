import { existsSync } from 'node:fs';
import { parse } from 'dotenv';
import { SetupError } from '../domain/errors.js';
import { SETTING_NAMES, type Env } from './settings.js';
import { readTextFile } from './text-file.js';

/** dotenv skips what it cannot read. For one of our settings, that could leave a door open. */
function lineProblem(line: string): string | undefined {
  const [, written = ''] = /^\W*(?:(?:export|set|env)\b\W+)?(\w+)/i.exec(line) ?? [];
  const name = written.toUpperCase();
  if (line.trimStart().startsWith('#') || !SETTING_NAMES.includes(name)) return undefined;

  if (!(name in parse(line))) return `${name} must be written as ${name}=value.`;
  const value = line.slice(line.indexOf('=') + 1).trim();
  if (/^[^"'`\s#][^#]*(?<!\s)#/.test(value)) {
    return `${name} holds a #, which starts a comment. Put the value in quotes.`;
  }
  if (value.includes('\uFFFD')) return `${name} is not UTF-8 text. Save the file as UTF-8.`;
  return undefined;
}

export function readEnvFile(path: string): Env {
  const text = readTextFile('.env', path);
  for (const [index, line] of text.split('\n').entries()) {
    const problem = lineProblem(line);
    if (problem) throw new SetupError(`.env, line ${index + 1}: ${problem}`);
  }
  return parse(text);
}

/** The environment, over `.env` in the working directory. An empty variable counts as unset. */
export function readEnvironment(): Env {
  const set = Object.entries(process.env).filter(([, value]) => value !== '');
  return { ...(existsSync('.env') && readEnvFile('.env')), ...Object.fromEntries(set) };
}
