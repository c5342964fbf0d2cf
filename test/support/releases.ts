import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const FOLDER = fileURLToPath(new URL('../releases', import.meta.url));

/** Each release that scripts/record-release has recorded. */
export const RELEASES = readdirSync(FOLDER, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => {
    const path = (file) => join(FOLDER, name, file);
    return { name, path, json: (file) => JSON.parse(readFileSync(path(file), 'utf8')) };
  });

if (RELEASES.length === 0) throw new Error('test/releases holds no release');
