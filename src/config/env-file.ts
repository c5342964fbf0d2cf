import { statSync } from 'node:fs';
import { parse } from 'dotenv';
import { SetupError } from '../domain/errors.js';
import { PROXY_NAMES, PROXY_URLS, proxyVariables } from './proxy-variables.js';
import { SECRET_NAMES, SETTING_NAMES, type Env } from './settings.js';
import { readTextFile } from './text-file.js';
import { unquote } from './values.js';

const asFile = (name: string): string => `${name}_FILE`;
const OWN_NAMES = [...SETTING_NAMES, ...SECRET_NAMES.map(asFile)];
const NAMES = [...OWN_NAMES, ...PROXY_URLS.map(asFile), ...PROXY_NAMES];

/** The setting of ours that a line starts with, however it is written. */
function settingOn(line: string): string | undefined {
  const written = /^\W*(?:(?:export|set|env)\b\W+)?(\w+)/i.exec(line)?.[1];
  if (PROXY_NAMES.some((name) => name.toLowerCase() === written)) return written;
  return NAMES.find((name) => name === written?.toUpperCase());
}

/** Credentials are pasted whole, and their own reader refuses any that were cut short. */
function maySpanLines(line: string, lines: string[], file: Env): boolean {
  const name = 'GOOGLE_MANAGEMENT_CREDENTIALS';
  const setsIt = (one: string): boolean => settingOn(one) === name;
  return setsIt(line) && !!file[name] && lines.filter(setsIt).length === 1;
}

/** dotenv skips or cuts what it cannot read. A restriction lost that way would go unnoticed. */
function problemWith(name: string, line: string, next: string, file: Env): string | undefined {
  const value = parse(line)[name];
  if (value === undefined) return `must be written as ${name}=value.`;
  if (/^[^=]*=\s*[^"'`\s#][^#]*(?<!\s)#/.test(line)) {
    return 'holds a #, which starts a comment. Put the value in quotes.';
  }
  if (value.includes('\uFFFD')) return 'is not UTF-8 text. Save the file as UTF-8.';
  if (/[\r\n]/.test(value)) return 'holds \\n or \\r in double quotes. Use single quotes.';
  if (next !== '' && !/=|:\s/.test(next) && !settingOn(next)) {
    return 'seems to go on in the next line. Put the whole value on one line.';
  }
  return value === file[name] ? undefined : 'is set twice, to different values. Keep one.';
}

export function readEnvFile(path: string, isNeeded: (name: string) => boolean = () => true): Env {
  const text = readTextFile('.env', path);
  const file = parse(text);
  const lines = text.split('\n').map((line) => line.trim().replace(/^(#|;|\[\w*\]$).*/, ''));
  for (const [index, line] of lines.entries()) {
    if (maySpanLines(line, lines, file)) continue;
    const name = settingOn(line);
    const problem = name && isNeeded(name) && problemWith(name, line, lines[index + 1] ?? '', file);
    if (problem) throw new SetupError(`.env, line ${index + 1}: ${name} ${problem}`);
  }
  return file;
}

/** Read once: a second reading would find our own copy beside a `NAME_FILE`. */
let proxies: Env | undefined;

/**
 * The environment, over `.env` in the working directory. An empty variable counts as unset. The
 * proxy variables among them are put into `process.env`, where outgoing calls look for them.
 * With `only`, riscgate's other settings are neither checked nor returned.
 */
export function readEnvironment(only?: string[]): Env {
  const isNeeded = (name: string): boolean =>
    !only || only.includes(name) || !OWN_NAMES.includes(name);
  const set = Object.entries(process.env).filter(([, value = '']) => unquote(value) !== '');
  // Python's tools make a folder of that name.
  const present = statSync('.env', { throwIfNoEntry: false })?.isDirectory() === false;
  const file = present ? readEnvFile('.env', isNeeded) : {};
  const own = Object.fromEntries(set);
  proxies ??= { ...proxyVariables(file), ...proxyVariables(own) };
  Object.assign(process.env, proxies);
  return Object.fromEntries(Object.entries({ ...file, ...own }).filter(([name]) => isNeeded(name)));
}
