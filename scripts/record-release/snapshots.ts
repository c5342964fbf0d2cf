import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findBinary } from '../harness/binaries.js';

/** The file itself, as a stopped server leaves it. */
export function copySqlite(file: string, target: string): void {
  if (existsSync(`${file}-wal`)) throw new Error('the server left part of its data in a -wal file');
  copyFileSync(file, target);
}

/** Plain SQL that any client can run, with nothing that depends on the server it came from. */
export function dumpPostgres(url: string, target: string): void {
  const pgDump = join(dirname(realpathSync(findBinary('initdb') ?? 'initdb')), 'pg_dump');
  const flags = ['--schema=riscgate', '--inserts', '--no-owner', '--no-privileges'];
  const sql = execFileSync(pgDump, [...flags, url], { encoding: 'utf8' })
    .replace(/^(--( .*)?|\\(un)?restrict .*|SET \w+ = .*;)\n/gm, '')
    .replace(/;\n{3,}/g, ';\n\n');
  writeFileSync(target, `${sql.trim()}\n`);
}
