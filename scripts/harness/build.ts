// A built riscgate in any folder: this one, or a release's.
import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startChild } from './child.js';
import { scratchFolder } from './folder.js';
import { reservePort } from './port.js';
import type { Env, Served } from './riscgate.js';
import { runToSuccess } from './run.js';

export type Testing = typeof import('../../dist/testing.js');

export interface Migration {
  tag: string;
  /** The stamp by which a database knows that it has run this one. */
  when: number;
  sha256: string;
}

export function importFrom<Module>(build: string, file: string): Promise<Module> {
  return import(pathToFileURL(join(build, file)).href);
}

/** Starts the build's `serve` and waits until it is ready. */
export async function serveFrom(build: string, env: Env, ...flags: string[]): Promise<Served> {
  const port = await reservePort();
  const url = `http://127.0.0.1:${port}`;
  const child = startChild(process.execPath, [join(build, 'dist/cli/main.js'), 'serve', ...flags], {
    cwd: scratchFolder(),
    env: { PATH: process.env.PATH, PUBLIC_URL: url, ...env, PORT: `${port}` },
  });
  await child.printed('riscgate is ready');
  return { ...child, url };
}

/** Runs one of the build's other commands, and throws unless it succeeds. */
export async function runFrom(build: string, env: Env, ...args: string[]): Promise<void> {
  await runToSuccess(process.execPath, [join(build, 'dist/cli/main.js'), ...args], {
    cwd: scratchFolder(),
    env: { PATH: process.env.PATH, ...env },
  });
}

export function migrationsOf(build: string, dialect: string): Migration[] {
  const read = (file: string): Buffer => readFileSync(join(build, 'drizzle', dialect, file));
  const { entries } = JSON.parse(read('meta/_journal.json').toString()) as { entries: Migration[] };
  return entries.map(({ tag, when }) => ({
    tag,
    when,
    sha256: hash('sha256', read(`${tag}.sql`)),
  }));
}
