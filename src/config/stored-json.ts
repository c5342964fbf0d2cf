// JSON in a variable, as hosting dashboards, shells and secret stores hand it back.
import { isRecord, parseJson } from '../domain/text.js';
import { decodeText } from './text-file.js';

/** Quotes around base64 of a JSON string make three layers. */
const MAX_LAYERS = 5;

/** Escapes the line breaks inside strings, and drops the escaped ones between them. */
function repairLineBreaks(text: string): string {
  return text.replace(/"(?:[^"\\]|\\[^])*"|\\[nrt]/g, (part) =>
    part.startsWith('"') ? part.replace(/\\?\r?\n/g, '\\n') : ' ',
  );
}

/** Takes off one layer of quotes, escapes or base64. */
function unwrap(text: string): string {
  const quoted = /^["'`“‘](.*)["'`”’]$/s.exec(text)?.[1];
  if (quoted !== undefined) return quoted;
  if (text.startsWith('{')) return text.replace(/\\(["\\/])/g, '$1');
  // Node reads both base64 alphabets, and skips white space.
  return decodeText(Buffer.from(text.replace(/\\[nr]/g, ''), 'base64'));
}

export function readStoredJson(stored: string): Record<string, unknown> | undefined {
  let text = stored;
  for (let layer = 0; layer <= MAX_LAYERS; layer++) {
    // This drops a byte-order mark too.
    text = text.trim();
    const json = parseJson(repairLineBreaks(text));
    if (isRecord(json)) return json;
    text = typeof json === 'string' ? json : unwrap(text);
  }
  return undefined;
}
