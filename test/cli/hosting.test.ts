import t from 'tap';
import { isTemporaryMount } from '../../dist/config/volume.js';
import { riscgate } from '../../scripts/harness/riscgate.js';
import { deploy } from '../support/deployment.js';

t.test('listening on 127.0.0.1 by default is pointed out where it is a mistake', async (t) => {
  const { run, env } = await deploy(t);
  async function hints(settings) {
    const { stdout } = await (await run(['serve'], settings)).stop();
    const logged = stdout.split('\n').find((line) => line.includes('HOST=0.0.0.0'));
    const doctor = await riscgate(['doctor'], { ...env, PORT: '8080', ...settings }).exited;
    return { level: logged && JSON.parse(logged).level, doctor: /HOST=0\.0/.test(doctor.stdout) };
  }
  t.strictSame(await hints({ RENDER: 'true' }), { level: 40, doctor: true }, 'a known platform');
  t.strictSame(await hints({}), { level: 30, doctor: true }, 'PORT alone');
  t.strictSame(
    await hints({ RENDER: 'true', HOST: '127.0.0.1' }),
    { level: undefined, doctor: false },
    'loopback that was asked for',
  );
});

t.test('RISCGATE_REQUIRE_VOLUME refuses SQLite on a disk that does not last', async (t) => {
  const { env } = await deploy(t);
  // No folder can be made under a file, and this one is in memory or on the root's file system.
  const DATABASE_URL = '/dev/null/riscgate.db';
  const settings = { ...env, DATABASE_URL, RISCGATE_REQUIRE_VOLUME: 'true' };
  for (const args of [['serve'], ['worker'], ['doctor'], ['restore', 'backup.db']]) {
    const { code, stdout, stderr } = await riscgate(args, settings).exited;
    t.equal(code, 1, args[0]);
    t.match(stdout + stderr, /Mount a named volume at \/dev\/null/, args[0]);
  }
  const off = await riscgate(['serve'], { ...settings, RISCGATE_REQUIRE_VOLUME: 'false' }).exited;
  t.match(off.stderr, /cannot open/, 'turned off, it goes on to open the file');
});

t.test('a volume that goes with its container is told from one that stays', async (t) => {
  const id = '0f'.repeat(32);
  const mounts = (source, target = '/app/data') =>
    `1 0 0:1 / / rw - overlay overlay rw\n2 1 8:1 ${source} ${target} rw - ext4 /dev/sda1 rw\n`;
  for (const [source, temporary] of [
    [`/var/lib/docker/volumes/${id}/_data`, true],
    [`/${id}/_data`, true],
    [`/var/lib/containerd/io.containerd.grpc.v1.cri/containers/${id}/volumes/${id}`, true],
    ['/var/lib/kubelet/pods/1/volumes/kubernetes.io~empty-dir/data', true],
    ['/var/lib/docker/volumes/riscgate/_data', false],
    ['/srv/riscgate', false],
    ['/', false],
  ]) {
    t.equal(isTemporaryMount('/app/data', mounts(source)), temporary, source);
  }
  const anonymous = mounts(`/${id}/_data`);
  t.equal(isTemporaryMount('/app/data/below', anonymous), true, 'a folder inside it');
  t.equal(isTemporaryMount('/app/database', anonymous), false, 'a folder beside it');
  const covered = anonymous + mounts('/srv/riscgate', '/app/data/kept');
  t.equal(isTemporaryMount('/app/data/kept', covered), false, 'a lasting volume inside it');
  const above = anonymous + mounts('/srv/riscgate', '/mnt');
  t.equal(isTemporaryMount('/app/data', above), true, 'a lasting volume elsewhere');
});
