import { readdirSync, readFileSync } from 'node:fs';

const root = new URL('../../', import.meta.url);
const docs = ['getting-started', 'guides', 'reference', 'internals'].flatMap((folder) =>
  readdirSync(new URL(`docs/${folder}/`, root)).map((name) => `docs/${folder}/${name}`),
);
const blocks = [...docs, 'README.md'].flatMap((page) => {
  const text = readFileSync(new URL(page, root), 'utf8');
  return [...text.matchAll(/^( *)```\w*\n(.*?)^\1```/gms)].map(([, indent, code = '']) => ({
    page,
    code: code.replaceAll(new RegExp(`^${indent}`, 'gm'), ''),
  }));
});

/** The one code block, in docs/ or the README, that holds this text. */
export function recipe(text: string): string {
  const [found, other] = blocks.filter(({ code }) => code.includes(text));
  if (!found) throw new Error(`no recipe holds "${text}"`);
  if (other) throw new Error(`two recipes hold "${text}", in ${found.page} and ${other.page}`);
  return found.code;
}
