import { closeSync, openSync, readSync } from 'node:fs';
import { describeError, SetupError } from '../domain/errors.js';

const KIB = 1024;
const MIB = 1024 * KIB;
const MAX_BYTES = 256 * KIB;

function encodingOf(bytes: Buffer): string {
  // Without a byte-order mark, UTF-16 still shows: these files all start with an ASCII character.
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0) return 'utf-16le';
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0) return 'utf-16be';
  return 'utf-8';
}

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark, and with any line ending. */
export function decodeText(bytes: Buffer): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r+\n?/g, '\n');
}

/** Stops one byte past the limit, so a pipe or a device cannot fill the memory. */
function readBytes(path: string, maxBytes: number): Buffer {
  const buffer = Buffer.alloc(maxBytes + 1);
  const file = openSync(path, 'r');
  try {
    for (let length = 0; ;) {
      const read = readSync(file, buffer, length, buffer.length - length, null);
      if (read === 0) return buffer.subarray(0, length);
      length += read;
    }
  } finally {
    closeSync(file);
  }
}

/**
 * The one place that reads a file a user hands us. `label` names it in errors. `hidePath` is for
 * a setting where a secret may have been given in place of its path.
 */
export function readTextFile(
  label: string,
  path: string,
  { hidePath = false, maxBytes = MAX_BYTES } = {},
): string {
  let bytes: Buffer;
  try {
    bytes = readBytes(path, maxBytes);
  } catch (error) {
    const cause = hidePath ? (error as NodeJS.ErrnoException).code : describeError(error);
    throw new SetupError(`${label} cannot be read (${cause}). Check the path.`);
  }
  if (bytes.length > maxBytes) {
    const limit = maxBytes < MIB ? `${maxBytes / KIB} KiB` : `${maxBytes / MIB} MiB`;
    throw new SetupError(`${label} is larger than ${limit}. Check that ${path} is the right file.`);
  }
  const text = decodeText(bytes);
  if (text.includes('\0')) {
    throw new SetupError(`${label} is not UTF-8 or UTF-16 text. Save ${path} as UTF-8.`);
  }
  return text;
}

export function readJsonFile(label: string, path: string): unknown {
  const text = readTextFile(label, path);
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the file, which may hold a private key.
    const position = /position (\d+)/.exec(describeError(error))?.[1];
    const where = position ? ` at line ${text.slice(0, Number(position)).split('\n').length}` : '';
    throw new SetupError(
      `${label} is not valid JSON${where}. Check ${path} for comments, trailing commas and quotes other than ".`,
    );
  }
}
