import t from 'tap';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { CLI } from '../../scripts/harness/riscgate.js';
import { SAVED_AS } from '../support/files.js';
import { deployWithKey } from '../support/stream.js';

const SECRET = 'ya29.c.never-printed';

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
