import { statSync } from 'node:fs';
import t from 'tap';
import { program } from '../../dist/cli/program.js';
import { reservePort } from '../../scripts/harness/port.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { start } from '../support/app.js';
import { count, newDatabase } from '../support/databases.js';
import { deployWithKey } from '../support/stream.js';

t.test('token inspect explains each check, beside tokeninfo when asked', async (t) => {
  const { cli, google, serve } = await deployWithKey(t);
  const good = await google.idToken({ sub: '1' });
  t.match(await cli(`token inspect ${good}`), {
    code: 0,
    stdout: /pass +signature.*accepts this ID/s,
  });

  const foreign = await google.idToken({ sub: '1', aud: 'other' });
  const piped = Buffer.from(`\ufeffBearer ${foreign}\r\n`, 'utf16le');
  t.match(await cli('token inspect --tokeninfo', {}, piped), {
    code: 1,
    stdout: /FAIL +audience +aud is "other".*riscgate refuses.*tokeninfo accepts it/s,
  });
  t.match(await cli('token inspect --tokeninfo ya29.x'), {
    code: 1,
    stdout: /access token.*tokeninfo refuses it/s,
  });

  const event = await google.eventToken('account-disabled:hijacking', { sub: '1' });
  const { kind, valid, effects } = JSON.parse(
    (await cli('token inspect --json -', {}, event)).stdout,
  );
  t.match([kind, valid, effects], ['event', true, [/hijacking for sub "1"/]]);

  await (await serve('--no-worker')).hijack('1');
  t.match(await cli(`token inspect ${good}`), { code: 1, stdout: /standing +token_predates/ });
  t.match(await cli('token inspect'), { code: 1, stderr: /Give the token/ });
});

t.test('a backup taken under load restores to a working server', async (t) => {
  const { cli, serve, run } = await deployWithKey(t);
  const server = await serve('--no-worker');
  const [kept, hijacked] = [await server.signIn('kept'), await server.signIn('hijacked')];
  await server.hijack('hijacked');

  const file = await newDatabase(t);
  let backup;
  cli(`backup ${file}`).then((exit) => (backup = exit));
  for (let n = 0; !backup; n++) await server.hijack(`s${n}`);
  t.equal(backup.code, 0);
  t.equal(statSync(file).mode & 0o077, 0);
  const counts = await Promise.all(
    ['events', 'jobs', 'standings'].map((table) => count(file, table)),
  );
  t.equal(new Set(counts).size, 1, 'it holds whole transactions');
  t.match(await cli(`backup ${file}`), { code: 1, stderr: /exists already/ });
  t.match(await cli(`backup ${file}/x/y.db`), { code: 1, stderr: /Cannot back up/ });

  const restored = await run(['serve'], { DATABASE_URL: file });
  t.same([await restored.check(kept), await restored.check(hijacked)], [200, 401]);
});

t.test('simulate fires at a running demo', async (t) => {
  const env = { PORT: `${await reservePort()}` };
  const simulate = (...args) => riscgate(['simulate', ...args], env).exited;
  t.match(await simulate('hijacking', '--sub', '42'), { code: 1, stderr: /No demo runs/ });

  const demo = riscgate(['demo'], env);
  t.teardown(() => demo.stop());
  await demo.printed('curl');
  const idToken = await (await fetch(/'(http.*id-token.*)'/.exec(demo.output())[1])).text();
  t.match(await simulate('hijacking', '--sub', '42'), { code: 0, stdout: /answered 202/ });
  const body = new URLSearchParams({ idToken });
  const answer = await fetch(`http://127.0.0.1:${env.PORT}/tokensignin`, { method: 'POST', body });
  t.equal((await answer.json()).code, 'token_predates_revocation');
  t.match(await simulate('hijacking'), { code: 2, stderr: /--sub/ });
  t.match(await simulate('earthquake', '--sub', '42'), { code: 2, stderr: /sessions-revoked/ });
});

t.test('every command has help with an example', async (t) => {
  const all = (command) => [command, ...command.commands.flatMap(all)];
  for (const command of all(program)) {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    t.match(help, /Example:\n.*riscgate/, command.name());
  }
  t.match(await riscgate(['stream', 'verify', '--help']).exited, { code: 0, stdout: /--json/ });
  t.equal((await riscgate(['nonsense']).exited).code, 2);
});

t.test('revoke-all asks first', async (t) => {
  const { signIn, isLive, database, sql } = await start(t);
  const session = await signIn({ sub: '1' });
  const run = (input, ...args) =>
    riscgate(['revoke-all', ...args], { DATABASE_URL: database }, { input }).exited;
  for (const input of ['', 'no\n'])
    t.match(await run(input), { code: 1, stderr: /Nothing was changed/ });
  t.ok(await isLive(session));
  t.match(await run('yes\n'), { code: 0, stdout: /Every session has ended/ });
  t.notOk(await isLive(session));
  t.equal((await run('', '--yes', '--note', 'why')).code, 0);
  t.same(await sql('select note from audit order by id'), [{ note: null }, { note: 'why' }]);
});
