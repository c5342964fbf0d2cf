// Records what a built release stores and offers, for the tests in test/releases/.
import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { migrationsOf } from '../harness/build.js';
import { scratchFolder } from '../harness/folder.js';
import { startPostgres } from '../harness/postgres.js';
import { readSurface } from '../harness/surface/read.js';
import { recordData } from './data.js';
import { copySqlite, dumpPostgres } from './snapshots.js';

function fail(message: string): never {
  console.error(message);
  process.exit(2);
}

const [folder, name] = process.argv.slice(2);
if (!folder || !name || !/^\w[\w.-]*$/.test(name)) {
  fail('Usage: tsx scripts/record-release/main.ts <folder of the built release> <its commit>');
}
const build = resolve(folder);
const target = fileURLToPath(new URL(`../../test/releases/${name}`, import.meta.url));
if (!existsSync(join(build, 'dist'))) fail(`${build} has no dist/. Run \`npm ci\` there.`);
if (existsSync(target)) fail(`${name} is recorded already, and a record never changes.`);

// Gathered apart, so that a failure leaves no partial record for the tests to find.
const record = scratchFolder();
const save = (file: string, value: object): void =>
  writeFileSync(join(record, file), `${JSON.stringify(value, null, 2)}\n`);

save('surface.json', await readSurface(build));
save('migrations.json', {
  sqlite: migrationsOf(build, 'sqlite'),
  postgres: migrationsOf(build, 'postgres'),
});

const file = join(scratchFolder(), 'riscgate.db');
save(
  'sqlite.json',
  await recordData(build, file, () => copySqlite(file, join(record, 'sqlite.db'))),
);

const postgres = await startPostgres();
try {
  const url = await postgres.newDatabase();
  const dump = (): void => dumpPostgres(url, join(record, 'postgres.sql'));
  save('postgres.json', await recordData(build, url, dump));
} finally {
  await postgres.stop();
}

cpSync(record, target, { recursive: true });
console.log(`Recorded ${name} in test/releases/${name}.`);
