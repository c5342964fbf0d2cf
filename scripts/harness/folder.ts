import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const folders: string[] = [];
process.on('exit', () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});

/** An empty folder that goes away with this process. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'riscgate-'));
  folders.push(folder);
  return folder;
}
