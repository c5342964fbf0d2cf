// Whether a SQLite file will outlive its container. One that does not forgets every block.
import { existsSync, readFileSync, realpathSync, statfsSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { SetupError } from '../domain/errors.js';
import { isPostgresUrl } from '../domain/url.js';

/** The type that statfs gives for Linux's file system in memory. */
const TMPFS = 0x01021994;

/** Only Linux has this file. A line's fourth field is the folder that is mounted, and its fifth is where. */
const MOUNTS = '/proc/self/mountinfo';

/** Volumes that the next container will not get: Docker's anonymous one, containerd's, and an emptyDir. */
const TEMPORARY = /\/[\da-f]{64}\/_data$|\/volumes\/[\da-f]{64}$|\/kubernetes\.io~empty-dir\//;

export function isTemporaryMount(folder: string, mountinfo: string): boolean {
  const mounts = mountinfo.split('\n').map((line) => line.split(' '));
  const source = mounts.findLast((fields) => fields[4] === folder)?.[3];
  if (source) return TEMPORARY.test(source);
  return folder !== dirname(folder) && isTemporaryMount(dirname(folder), mountinfo);
}

/** A volume is a lasting file system other than the root's. The path may not have been made yet. */
export function isOnVolume(path: string): boolean {
  const folder = dirname(resolve(path));
  if (!existsSync(folder)) return folder !== dirname(folder) && isOnVolume(folder);
  if (statSync(folder).dev === statSync('/').dev || statfsSync(folder).type === TMPFS) return false;
  const mountinfo = existsSync(MOUNTS) ? readFileSync(MOUNTS, 'utf8') : '';
  return !isTemporaryMount(realpathSync(folder), mountinfo);
}

/** Our image sets the variable, so that a forgotten volume stops the start. */
export function requireVolume(databaseUrl: string): void {
  const required = !/^(false|0|)$/i.test(process.env.RISCGATE_REQUIRE_VOLUME ?? '');
  if (!required || isPostgresUrl(databaseUrl) || isOnVolume(databaseUrl)) return;
  const folder = dirname(resolve(databaseUrl));
  throw new SetupError(
    `The SQLite database would be lost with this container, and blocked accounts could then sign in again. Mount a named volume at ${folder} (-v riscgate:${folder}), or set DATABASE_URL to PostgreSQL. For a trial, set RISCGATE_REQUIRE_VOLUME=false.`,
  );
}
