import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../../scripts/harness/folder.js';

export function fileWith(content, name = 'file') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** The ways that editors and shells save text. */
export const SAVED_AS = {
  'UTF-8': (text) => text,
  'UTF-8 with a BOM and CRLF': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 with no BOM': (text) => Buffer.from(text, 'utf16le'),
};
