// Runs the Dockerfile's steps without Docker. This machine's system and Node stand in for the base image.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { startChild, type Child } from '../harness/child.js';
import { scratchFolder } from '../harness/folder.js';
import type { Env } from '../harness/riscgate.js';

export interface Image {
  /** Its `app` is the image's /app, the only place that the Dockerfile may write to. */
  folder: string;
  env: Env;
  /** The last argument of each instruction that only describes the image, such as USER. */
  settings: Record<string, string>;
}

export const UNSHARE = ['--mount', '--pid', '--fork', '--kill-child'];
const NODE_PREFIX = dirname(dirname(process.execPath));
const DESCRIPTIVE = ['USER', 'VOLUME', 'EXPOSE', 'HEALTHCHECK', 'ENTRYPOINT', 'CMD'];

/** Starts `command` as PID 1. A running container has a read-only root, and a build step has no volume. */
export function enter(image: Image, command: string[], env: Env, volume?: string): Child {
  const { USER = '0:0', VOLUME = '' } = image.settings;
  const root = [image.folder, volume ? 'ro' : 'rw', USER, NODE_PREFIX, volume ?? '', VOLUME];
  const script = join(import.meta.dirname, 'enter.sh');
  return startChild('unshare', [...UNSHARE, 'sh', script, ...root, ...command], {
    env: { ...env, ...image.env },
  });
}

/** Copies the files that .dockerignore lets through. It must exclude everything, then list exceptions. */
function buildContext(): string {
  const lines = readFileSync('.dockerignore', 'utf8').split('\n');
  const [first, ...exceptions] = lines.filter((line) => /^[^#]/.test(line));
  assert.ok(first === '*' && exceptions.every((line) => line.startsWith('!')), '.dockerignore');
  const globs = exceptions.map((line) => line.slice(1)).join(' ');
  const context = scratchFolder();
  execFileSync('bash', ['-O', 'globstar', '-c', `cp --parents ${globs} "$0"`, context]);
  return context;
}

async function run(image: Image, command: string): Promise<void> {
  // npm keeps this machine's environment, which may say how to reach the registry.
  const env = { ...process.env, HOME: '/tmp', npm_config_cache: '/tmp/npm', TMPDIR: '/tmp' };
  const { code, stdout, stderr } = await enter(image, ['sh', '-c', command], env).exited;
  assert.equal(code, 0, `${command} failed:\n${stdout}${stderr}`);
}

function copy(image: Image, words: string[], from: string): void {
  const target = join(image.folder, 'app', words.at(-1) ?? '');
  const sources = words.slice(0, -1).map((source) => (source === '.' ? './.' : `./${source}`));
  execFileSync('cp', ['-a', ...sources, target], { cwd: from });
}

export async function buildImage(): Promise<Image> {
  const context = buildContext();
  const stages = new Map<string, Image>();
  let image: Image | undefined;
  for (const line of readFileSync('Dockerfile', 'utf8').match(/^[^#\n].*/gm) ?? []) {
    console.log(`  ${line}`);
    const [instruction = '', ...words] = line.split(' ');
    if (instruction === 'FROM') {
      const PATH = `${NODE_PREFIX}/bin:/usr/sbin:/usr/bin:/sbin:/bin`;
      image = { folder: scratchFolder(), env: { PATH }, settings: {} };
      mkdirSync(join(image.folder, 'app'));
      stages.set(`--from=${words[2]}`, image);
      continue;
    }
    assert.ok(image, 'FROM must come first.');
    if (instruction === 'RUN') {
      await run(image, words.join(' '));
      if (line.startsWith('RUN npm ci') && parseInt(process.versions.node) < 24) {
        console.log(
          "  (This Node is older than the image's, so it needs better-sqlite3 12 built.)",
        );
        await run(image, 'npm rebuild better-sqlite3');
      }
    } else if (instruction === 'COPY') {
      const stage = stages.get(words[0] ?? '');
      copy(image, stage ? words.slice(1) : words, stage?.folder ?? context);
    } else if (instruction === 'ENV') {
      for (const [name = '', value = ''] of words.map((word) => word.split('=')))
        image.env[name] = value.replace('$PATH', image.env.PATH ?? '');
    } else if (DESCRIPTIVE.includes(instruction)) {
      image.settings[instruction] = /\[.*\]$|\S+$/.exec(line)?.[0] ?? '';
    } else assert.equal(line, 'WORKDIR /app', `This check cannot run: ${line}`);
  }
  assert.ok(image, 'The Dockerfile is empty.');
  return image;
}
