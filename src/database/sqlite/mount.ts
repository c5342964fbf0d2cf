import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { SetupError } from '../../domain/errors.js';

/** Only Linux has this file. It writes white space in a path as octal escapes. */
const MOUNTS = '/proc/self/mountinfo';

function isMountPoint(path: string): boolean {
  if (!existsSync(MOUNTS)) return false;
  const escaped = realpathSync(path).replace(
    /[ \t\n\\]/g,
    (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`,
  );
  return readFileSync(MOUNTS, 'utf8')
    .split('\n')
    .some((mount) => mount.split(' ')[4] === escaped);
}

/**
 * SQLite keeps its latest commits in the WAL, beside the database. If a container has only the
 * database mounted, the WAL and the revocations in it are lost with that container.
 */
export function requireOwnFolder(path: string): void {
  const found = statSync(path, { throwIfNoEntry: false });
  if (found?.isDirectory()) {
    throw new SetupError(
      `DATABASE_URL: ${path} is a folder. Name a file in it. Docker makes such a folder when it is told to mount a file that does not exist.`,
    );
  }
  if (found && isMountPoint(path)) {
    throw new SetupError(
      `DATABASE_URL: ${path} is mounted as a single file, so its latest events would be lost with the container. Mount its folder, ${dirname(path)}, instead.`,
    );
  }
}
