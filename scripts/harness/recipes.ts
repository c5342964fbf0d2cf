import { readFileSync } from 'node:fs';

const page = readFileSync(new URL('../../docs/integrating.md', import.meta.url), 'utf8');

/** The code block in docs/integrating.md that holds this text. */
export function recipe(text: string): string {
  const blocks = [...page.matchAll(/^```\w+\n(.*?)^```/gms)].map(([, code = '']) => code);
  const found = blocks.find((code) => code.includes(text));
  if (found === undefined) throw new Error(`no recipe holds "${text}"`);
  return found;
}
