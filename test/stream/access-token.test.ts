import t from 'tap';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { CLI } from '../../scripts/harness/riscgate.js';
import { acceptAccessTokens } from '../support/access-tokens.js';
import { fileWith, SAVED_AS } from '../support/files.js';
import { deployWithKey } from '../support/stream.js';

const SECRET = 'ya29.c.never-printed';

t.test('a piped token is used, whatever credentials the settings name', async (t) => {
  const { cli, google, stream, receiver, serve } = await deployWithKey(t);
  const { env, grant } = await acceptAccessTokens(t, google);
  const personal = fileWith('{"type":"authorized_user"}');
  const settings = { ...env, GOOGLE_APPLICATION_CREDENTIALS: personal };
  const piped = (line, input = grant()) =>
    cli(`stream ${line} --access-token-stdin`, settings, input);

  await serve('--no-worker');
  t.equal((await piped('register')).code, 0);
  t.equal(stream.url, receiver);
  t.match(await piped('verify'), { code: 0, stdout: /^Verified/ });
  for (const line of ['disable', 'enable']) {
    await piped(line);
    t.equal(stream.status, `${line}d`);
  }
  for (const [way, save] of Object.entries(SAVED_AS)) {
    t.equal((await piped('status', save(`${grant()}\n`))).code, 0, way);
  }
});

t.test('a token that Google refuses gets its remedy, and is not printed', async (t) => {
  const { cli, google } = await deployWithKey(t);
  const { env, grant } = await acceptAccessTokens(t, google);
  for (const [token, remedy] of [
    [SECRET, /expired.*new token/],
    [grant({ isPerson: true }), /--impersonate-service-account/],
    [grant({ scopes: [] }), /--scopes/],
  ]) {
    const { code, stdout, stderr } = await cli(
      'stream status --json --access-token-stdin',
      env,
      token,
    );
    t.match({ code, stderr }, { code: 1, stderr: remedy }, remedy.source);
    t.notMatch(stdout + stderr, 'ya29.');
  }
  const none = await cli('stream status', { GOOGLE_APPLICATION_CREDENTIALS: '' });
  t.match(none, { code: 1, stderr: /no Google credentials.*--access-token-stdin/ }, 'no token');
});

t.test('input that is no access token is named, and neither printed nor sent', async (t) => {
  const { cli, google, stream } = await deployWithKey(t);
  const idToken = await google.idToken({ sub: '1' });
  for (const [input, problem] of [
    ['', /got no input/],
    ['\n', /got no input/],
    [`WARNING: This command is using impersonation.\n${SECRET}\n`, /a warning from gcloud/],
    ['WARNING: Impersonating.\nERROR: (gcloud.auth) denied\n', /an error message from gcloud/],
    [`${idToken}\n`, /an ID token/],
    ['1//never-printed', /a refresh token/],
    [`{"token": "${SECRET}"}`, /got JSON/],
    [`${SECRET}\n${SECRET}\n`, /one token and no other text/],
    [`Bearer ${SECRET}`, /one token and no other text/],
    [SECRET.repeat(1000), /more than 16 KiB/],
  ]) {
    const { code, stdout, stderr } = await cli(
      'stream status --json --access-token-stdin',
      {},
      input,
    );
    t.match({ code, stderr }, { code: 1, stderr: problem }, problem.source);
    t.notMatch(stdout + stderr, /never-printed|eyJ/, 'it is not printed');
  }
  t.strictSame(stream.calls, []);
});

t.test('a token given as an argument is not printed', async (t) => {
  const { cli } = await deployWithKey(t);
  for (const joiner of [' ', '=']) {
    const { code, stdout, stderr } = await cli(
      `stream status --access-token-stdin${joiner}${SECRET}`,
    );
    t.equal(code, 2);
    t.notMatch(stdout + stderr, 'never-printed');
  }
});

t.test('a terminal is refused', async (t) => {
  const isTerminal = 'data:text/javascript,process.stdin.isTTY = true';
  const args = ['--import', isTerminal, CLI, 'stream', 'status', '--access-token-stdin'];
  const options = { cwd: scratchFolder(), env: { PATH: process.env.PATH } };
  const exit = await startChild(process.execPath, args, options).exited;
  t.match(exit, { code: 1, stderr: /not from a terminal/ });
});
