import t from 'tap';
import { readSettings } from '../../dist/config/settings.js';
import { startWithAdmin } from '../support/admin.js';

const read = (link) => readSettings({ CONSOLE_ACCOUNT_LINK: link }).consoleAccountLink;

t.test('a link that cannot work stops the start, and the error names the cause', async (t) => {
  for (const [link, message] of [
    ['javascript:alert({sub})', /must start with https/],
    ['app.example.com/{sub}', /must start with https/],
    ['{sub}://app.example.com/', /must start with https/],
    ['https:///{sub}', /must start with https/],
    ['https://{sub}.example.com/', /placeholder in its host/],
    ['https://app.example.com{email}', /placeholder in its host/],
    ['https://me:hunter2@app.example.com/{sub}', /no user name or password\.$/],
    ['https://app.example.com/users', /has no placeholder/],
    ['https://app.example.com/{sub}/{id}', /holds "\{id\}"/],
    ['https://app.example.com/{Sub}', /holds "\{Sub\}"/],
    ['https://app.example.com/{{sub}}', /holds "\{\{sub\}\}"/],
    ['https://app.example.com/${sub}', /holds "\$\{sub\}"/],
    ['https://app.example.com/{sub', /holds "\{sub"/],
    ['https://app.example.com/{sub} # staff', /holds a space/],
    ['https://app.example.com/%{sub}', /bare %/],
    [`https://app.example.com/{sub}/${'x'.repeat(2048)}`, /longer than 2,048/],
  ]) {
    t.throws(() => read(link), { message }, link.slice(0, 50));
  }
  t.equal(read('http://localhost:8080/#/u/%7Bsub%7D'), 'http://localhost:8080/#/u/{sub}');
});

async function linksWith(t, link) {
  const { signIn, page } = await startWithAdmin(t, { CONSOLE_ACCOUNT_LINK: link });
  return async (claims) => {
    const { user } = await signIn(claims);
    const { body } = await page(`/accounts/${user.id}`);
    const href = /href="([^"]*)" target="_blank" rel="noreferrer"\s*>Open in your app/.exec(body);
    return href?.[1].replaceAll('&amp;', '&') ?? /None, because[^<]*/.exec(body)?.[0];
  };
}

t.test('the values are encoded, and cannot lead to another page', async (t) => {
  const linkOf = await linksWith(t, 'https://app.example.com/users/{sub}/edit');
  t.equal(
    await linkOf({ sub: '../a?b#"{email}' }),
    'https://app.example.com/users/..%2Fa%3Fb%23%22%7Bemail%7D/edit',
  );
  t.equal(await linkOf({ sub: '1', email: undefined }), 'https://app.example.com/users/1/edit');
  for (const sub of ['.', '..']) t.match(await linkOf({ sub }), 'only dots', sub);
});

t.test('an email is used only if Google vouches for it', async (t) => {
  const linkOf = await linksWith(t, 'https://app.example.com/?g={sub}&e={email}');
  t.equal(
    await linkOf({ sub: '1', email: 'a+b@gmail.com' }),
    'https://app.example.com/?g=1&e=a%2Bb%40gmail.com',
  );
  t.match(
    await linkOf({ sub: '2', email: 'a@example.com', hd: undefined }),
    'vouches',
    'unvouched',
  );
  t.match(await linkOf({ sub: '3', email: undefined }), 'vouches', 'no email');
});

t.test('there is no link by default', async (t) => {
  const linkOf = await linksWith(t, '');
  t.equal(await linkOf({ sub: '1' }), undefined);
});
