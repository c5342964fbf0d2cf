import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';

function pagesIn(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (!entry.isDirectory()) return path.endsWith('.md') ? [path] : [];
    return /^(\.|node_modules$)/.test(entry.name) ? [] : pagesIn(path);
  });
}

const proseOf = (page) => readFileSync(page, 'utf8').replace(/^( *)```.*?^\1```/gms, '');

/** The anchors that GitHub gives to a page's headings. It numbers a repeated heading. */
function anchorsOf(page) {
  const slugs = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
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

function linksOf(page) {
  const prose = proseOf(page).replace(/`[^`\n]*`/g, '');
  return [...prose.matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: (\S+)/gm)]
    .map(([, inline, defined]) => inline ?? defined)
    .filter((link) => !/^[a-z]+:/.test(link))
    .map((link) => {
      const [path, anchor] = decodeURI(link).split('#');
      return { link, anchor, target: path ? join(dirname(page), path) : page };
    });
}

function resolves({ target, anchor }) {
  if (!existsSync(target)) return false;
  return anchor === undefined || (target.endsWith('.md') && anchorsOf(target).includes(anchor));
}

const pages = pagesIn('docs');

t.test('every relative link and anchor resolves', async (t) => {
  for (const page of ['README.md', ...pages]) {
    const broken = linksOf(page).filter((link) => !resolves(link));
    t.strictSame(
      broken.map(({ link }) => link),
      [],
      page,
    );
  }
});

t.test('the index lists every page', async (t) => {
  const listed = ['docs/README.md', ...linksOf('docs/README.md').map(({ target }) => target)];
  const unlisted = pages.filter((page) => !listed.includes(page));
  t.strictSame(unlisted, []);
});
