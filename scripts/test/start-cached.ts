// Stands in for a program that the tests start hundreds of times, and runs its bundle from compiled
// code. The first run of each command that gets anywhere leaves that code for the later ones.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { cachedDataVersionTag, setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

const filename = __filename.replace(/\.js$/, '.bundle.js');
const store = process.env.DATABASE_URL?.startsWith('postgres') ? 'postgres' : 'sqlite';
const tag = cachedDataVersionTag();
const compiled = `${filename}.${process.argv[2]?.replace(/\W/g, '').slice(0, 20)}.${store}.${tag}`;

const cachedData = existsSync(compiled) ? readFileSync(compiled) : undefined;
const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData });

function keep(): void {
  if (existsSync(compiled)) return;
  // V8 refuses code that was kept under other flags, and `serve` sets these as it runs.
  if (cachedDataVersionTag() !== tag)
    setFlagsFromString('--heap-growing-percent=0 --allocation-site-pretenuring');
  const draft = `${compiled}.${crypto.randomUUID()}`;
  writeFileSync(draft, script.createCachedData());
  renameSync(draft, compiled);
}

if (!cachedData && process.execArgv.length === 0) {
  setTimeout(keep, 2000).unref();
  process.on('exit', (code) => code === 0 && keep());
}
// As for a module, the exit code is 13 if the program ran out of work before its last line.
let ended = false;
process.on('beforeExit', () => ended || (process.exitCode ??= 13));
const program = script.runInThisContext() as (load: NodeJS.Require) => Promise<void>;
void program(require).then(() => (ended = true));
