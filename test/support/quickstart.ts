// Follows a page as its reader would. It changes only the port, and the example hosts to loopback.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { until } from '../../scripts/harness/wait.js';
import { projectWith } from './project.js';

/** The commands that a reader leaves running in one terminal. */
const SERVER = /(node.* server\.js|riscgate (demo|serve))\n$/;
const SCOPE_PREFIX = 'RISC=https://www.googleapis.com/auth/risc\n';

export function blocksOf(page) {
  const blocks = readFileSync(page, 'utf8').matchAll(/^```(\w*)\n(.*?)^```/gms);
  return [...blocks].map(([, language, code]) => ({ language, code }));
}

/** A folder with links to this checkout and to these packages, in place of an install. */
export function linkedProject(packages, manifest = { type: 'module' }) {
  const names = new Set(packages.map((name) => name.split('/')[0]));
  return projectWith({ 'package.json': JSON.stringify(manifest) }, [...names]);
}

/** Gives the app's folder. With a clone, it runs the printed commands there, which takes minutes. */
export async function install(printed, clone = undefined) {
  if (!clone) {
    const [, words] = /^npm install \.\/riscgate-\*\.tgz(.*)/m.exec(printed);
    const packages = words.split(' ').filter((word) => /^[@\w]/.test(word));
    return linkedProject(packages, printed.includes('type=module') ? { type: 'module' } : {});
  }
  const shell = startChild('bash', ['-ec', `${printed}pwd`], { cwd: clone });
  const { code, stdout, stderr } = await shell.exited;
  if (code !== 0) throw new Error(`the install failed:\n${stdout}${stderr}`);
  return stdout.trim().split('\n').at(-1);
}

/** A reader's terminals in one folder. `gcloud` prints `ACCESS_TOKEN`, and npx is offline. */
export async function openTerminal(t, cwd, settings) {
  const port = await reservePort();
  const url = `http://localhost:${port}`;
  const HOME = scratchFolder();
  const env = { PATH: process.env.PATH, HOME, npm_config_offline: 'true', ...settings };
  writeFileSync(join(HOME, 'state'), 'gcloud() { echo "$ACCESS_TOKEN"; }');
  let server;

  const localize = (text) =>
    text.replaceAll(/\b3000\b/g, `${port}`).replaceAll(/https:\/\/(app|auth)\.example\.com/g, url);

  function start(printed) {
    const commands = localize(printed);
    // `stream register` posts to the URL that it is given.
    if (/:\/\/(?!(localhost|127\.0\.0\.1):\d)/.test(commands.replace(SCOPE_PREFIX, '')))
      throw new Error(`a URL would leave this machine:\n${commands}`);
    // The state file carries variables and functions from one block to the next.
    const script = `set -aeo pipefail; . ~/state\n${commands}\n{ export -p; declare -f; } > ~/state`;
    // In a process group of its own, so that a signal reaches the server behind npx.
    return startChild('bash', ['--norc', '-c', script], { cwd, env, detached: true });
  }

  async function stopServer() {
    const running = server;
    server = undefined;
    if (!running) return;
    process.kill(-running.pid, 'SIGINT');
    await running.exited;
  }
  t.teardown(stopServer);

  async function serve(printed) {
    await stopServer();
    const child = start(printed);
    server = child;
    const ended = child.exited.then(() => {
      if (server !== child) return;
      server = undefined;
      throw new Error(`the server ended:\n${child.output()}`);
    });
    const ready = printed.includes('riscgate demo')
      ? child.printed('Ctrl-C stops the demo')
      : until('the server', () => server !== child || fetch(url));
    await Promise.race([ready, ended]);
  }

  return {
    url,
    localize,
    serve,
    run: (printed) => start(printed).exited,
    save: (name, printed) => writeFileSync(join(cwd, name), localize(printed)),
  };
}

/** Saves each `js` block, runs each `sh` block, and expects each `text` block in the last output. */
export async function followQuickstart(t, page, { env, clone }) {
  const [first, ...blocks] = blocksOf(page);
  const terminal = await openTerminal(t, await install(first.code, clone), env);
  let output = '';
  for (const { language, code } of blocks) {
    const [firstLine] = code.split('\n');
    if (language === 'js') {
      terminal.save(firstLine.replace('// ', ''), code);
    } else if (language === 'text') {
      t.match(output, terminal.localize(code), `it prints "${firstLine}" and the rest`);
    } else if (SERVER.test(code)) {
      await terminal.serve(code);
    } else {
      const exit = await terminal.run(code);
      t.equal(exit.code, 0, `"${firstLine}" succeeds`, exit);
      output = exit.stdout;
    }
  }
  return terminal;
}
