import t from 'tap';
import { brokenLinks, linksOf, pagesIn } from '../../scripts/harness/links.js';

const pages = pagesIn('docs');

t.test('every relative link and anchor resolves', async (t) => {
  for (const page of ['README.md', ...pages]) t.strictSame(brokenLinks(page), [], page);
});

t.test('the index lists every page', async (t) => {
  const listed = ['docs/README.md', ...linksOf('docs/README.md').map(({ target }) => target)];
  const unlisted = pages.filter((page) => !listed.includes(page));
  t.strictSame(unlisted, []);
});
