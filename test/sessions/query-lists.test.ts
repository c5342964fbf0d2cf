import t from 'tap';
import { bearer, outcome, start } from '../support/app.js';

const PEOPLE = {
  ann: { sub: '1', email: 'Ann+x@example.com', hd: 'example.com' },
  bob: { sub: '2', email: 'bob@example.com', hd: 'example.com' },
  // A personal account that was opened with a work address.
  personal: { sub: '3', email: 'ann+x@example.com', hd: undefined },
  admin: { sub: '4', email: 'admin@gmail.com', hd: undefined },
};
const ORIGIN = 'https://app.example.com';
const ANN = 'allowed_emails=ann+x@example.com';

async function withPeople(t) {
  const gate = await start(t, { ADMIN_EMAILS: PEOPLE.admin.email, ALLOWED_ORIGINS: ORIGIN });
  const as = {};
  for (const [name, claims] of Object.entries(PEOPLE))
    as[name] = bearer((await gate.signIn(claims)).token);
  const ask = (query, headers, method = 'GET') =>
    gate.send(method, `/forward-auth?${query}`, headers);
  return { ...gate, as, ask };
}

t.test('the lists in the query let through only those who are on all of them', async (t) => {
  const { as, ask } = await withPeople(t);
  const everyone = Object.keys(PEOPLE);
  for (const [query, expected] of [
    [ANN, ['ann']],
    [`?${ANN}`, ['ann']],
    ['redirect=true&allowed_emails=ANN%2Bx%40example.com,%20admin@gmail.com', ['ann', 'admin']],
    ['allowed_hosted_domains=Example.com,example.org', ['ann', 'bob']],
    ['allowed_hosted_domains=gmail.com', []],
    [`${ANN},admin@gmail.com&allowed_hosted_domains=example.com`, ['ann']],
    [`${'a=1&'.repeat(1500)}${ANN}`, ['ann']],
    [ANN.padEnd('allowed_emails='.length + 4096, ','), ['ann']],
    ['', everyone],
    [
      'rd=/x&page=2&email=a@b.c&domain=b.c&group=1&allow_cookies=1&allowed=1&q=allowed_emails&%',
      everyone,
    ],
  ]) {
    const answers = {};
    const wanted = {};
    for (const name of everyone) {
      answers[name] = outcome(await ask(query, as[name]));
      wanted[name] = expected.includes(name) ? 200 : 'domain_not_allowed';
    }
    t.strictSame(answers, wanted, `?${query.slice(0, 80)}`);
  }
});

t.test('a mistake in the query lets nobody in, and the log names it', async (t) => {
  const { as, ask, logged } = await withPeople(t);
  const preflight = { origin: ORIGIN, 'access-control-request-method': 'PUT' };
  const misspelt = `allowed_email ALLOWED_EMAILS allowedEmails allowed-emails alowed_emials allow_emails
    allowed_emails[] amp;allowed_emails emails_allowed allowed_hosted_domain
    alowed_hosted_domians allowed_domains hosted_domains allowed_email_domains allowed_groups allowed_users
    allowed_addresses allow_users authorized_emails email_domains whitelist`;
  for (const [query, cause] of [
    ...misspelt.split(/\s+/).map((name) => [`${name}=ann+x@example.com`, 'is not a parameter']),
    ...['?', ';', '%26'].map((mark) => [`redirect=true${mark}${ANN}`, 'is not a parameter']),
    [`allowed_email=bob@example.com&${ANN}`, '"allowed_email" is not a parameter'],
    [Array.from({ length: 201 }, (_, index) => `a${index}`).join('&'), 'more than 200 names'],
    ['allowed_emails', 'allowed_emails is empty'],
    [`${ANN}&allowed_hosted_domains=`, 'allowed_hosted_domains is empty'],
    ['allowed_emails=,%20', 'allowed_emails lists nothing'],
    [`allowed_emails=bob@example.com&${ANN}`, 'allowed_emails is given more than once'],
    [`${ANN},*`, 'allowed_emails holds "*"'],
    ['allowed_hosted_domains=*.example.com', 'allowed_hosted_domains holds "*.example.com"'],
    [ANN.padEnd('allowed_emails='.length + 4097, ','), 'is longer than 4096 characters'],
  ]) {
    const statuses = {
      listed: (await ask(query, as.ann)).statusCode,
      browser: (await ask(query, { accept: 'text/html' })).statusCode,
      preflight: (await ask(query, preflight, 'OPTIONS')).statusCode,
    };
    t.strictSame(statuses, { listed: 400, browser: 400, preflight: 400 }, query.slice(0, 80));
    t.match(JSON.parse(logged().trim().split('\n').at(-1)).reason, cause);
  }
  t.equal((await ask(ANN, preflight, 'OPTIONS')).statusCode, 200, 'a sound list passes preflights');
});

t.test("an outsider's browser gets a page that works on the app's host", async (t) => {
  const { as, ask, logged } = await withPeople(t);
  const { statusCode, headers, body } = await ask(`redirect=true&${ANN}`, {
    ...as.bob,
    accept: 'text/html',
    'x-original-url': `${ORIGIN}/pay`,
  });
  t.strictSame(
    { statusCode, location: headers.location, user: headers['x-auth-user'] },
    { statusCode: 403, location: undefined, user: undefined },
  );
  t.match(
    body,
    'href="http://localhost:3000/logout?return_to=https%3A%2F%2Fapp.example.com%2Fpay"',
  );
  t.match(body, 'href="http://localhost:3000/assets/riscgate.css');
  t.match(headers['content-security-policy'], "style-src 'self' http://localhost:3000");
  t.notMatch(body, 'ann+x', 'the list is not shown');
  t.match(logged(), /account \S+ is not in allowed_emails/);
});
