import { readdirSync } from 'node:fs';
import t from 'tap';
import { startChild } from '../../scripts/harness/child.js';
import { scratchFolder } from '../../scripts/harness/folder.js';
import { reservePort } from '../../scripts/harness/port.js';
import { riscgate } from '../../scripts/harness/riscgate.js';

t.test('demo --once tells the story, ignores real settings and leaves nothing', async (t) => {
  const cwd = scratchFolder();
  const env = { TMPDIR: cwd, DATABASE_URL: 'real.db', REDIS_URL: 'nonsense' };
  const { code, stdout } = await riscgate(['demo', '--once'], env, { cwd }).exited;
  t.equal(code, 0);
  t.match(stdout, /signed in.*session valid.*pushed.*202.*refused.*old token refused.*flagged/s);
  t.same(readdirSync(cwd), []);
});

t.test('the curl lines that the demo prints work as printed', async (t) => {
  const demo = riscgate(['demo'], { PORT: `${await reservePort()}` });
  await demo.printed('curl');
  const lines = demo.output().match(/^ {2}.*curl .*$/gm);
  const { stdout } = await startChild('sh', ['-c', lines.join('\n')]).exited;
  t.match(stdout, /"sub":"42".*"status":202.*"invalid_session"/s);
  t.equal((await demo.stop()).code, 0);
});
