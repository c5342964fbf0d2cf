// Checks the relative links of Markdown pages, in the repository and in the packed package.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const LINK = /(?<=\]\(|^\[[^\]]+\]: |\b(?:src|href)=")[^\s)"]+/gm;

interface Link {
  link: string;
  target: string;
  anchor: string | undefined;
}

export function pagesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) return path.endsWith('.md') ? [path] : [];
    return ['node_modules', '.next'].includes(entry.name) ? [] : pagesIn(path);
  });
}

const proseOf = (page: string): string =>
  readFileSync(page, 'utf8').replace(/^( *)```.*?^\1```/gms, '');

/** The anchors that GitHub gives to a page's headings. It numbers a repeated heading. */
function anchorsOf(page: string): string[] {
  const slugs = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading = '']) =>
    heading
      .toLowerCase()
      .replace(/\]\(.*?\)|[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}

export function linksOf(page: string): Link[] {
  const prose = proseOf(page).replace(/`[^`\n]*`/g, '');
  return (prose.match(LINK) ?? [])
    .filter((link) => !URL.canParse(link))
    .map((link) => {
      const [path, anchor] = decodeURI(link).split('#');
      return { link, anchor, target: path ? join(dirname(page), path) : page };
    });
}

function resolves({ target, anchor }: Link): boolean {
  if (!existsSync(target)) return false;
  return anchor === undefined || (target.endsWith('.md') && anchorsOf(target).includes(anchor));
}

/** The page's relative links whose file or anchor does not exist. */
export function brokenLinks(page: string): string[] {
  return linksOf(page)
    .filter((link) => !resolves(link))
    .map(({ link }) => `${page} links to ${link}`);
}
