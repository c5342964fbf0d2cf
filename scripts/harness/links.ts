import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const CODE = /^( *)```.*?^\1```|`[^`\n]*`/gms;
const LINK = /(?<=\]\(|^\[[^\]]+\]: |\b(?:src|href)=")[^\s)"#]+/gm;

/** The relative links, in this folder's Markdown pages, whose file does not exist. */
export function brokenLinks(folder: string): string[] {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return files
    .filter((file) => file.endsWith('.md'))
    .flatMap((page) => {
      const prose = readFileSync(join(folder, page), 'utf8').replace(CODE, '');
      return (prose.match(LINK) ?? [])
        .filter((link) => !URL.canParse(link) && !existsSync(join(folder, dirname(page), link)))
        .map((link) => `${page} links to ${link}`);
    });
}
