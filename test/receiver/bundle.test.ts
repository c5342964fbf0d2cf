import { build } from 'esbuild';
import t from 'tap';

t.test('the receiver bundles to 40 kB of jose and web standards', async (t) => {
  const { outputFiles, metafile } = await build({
    entryPoints: ['dist/receiver/index.js'],
    bundle: true,
    minify: true,
    platform: 'neutral',
    metafile: true,
    write: false,
  });
  const [{ contents, text }] = outputFiles;
  t.ok(contents.length <= 40_000, `it has ${contents.length} bytes`);
  t.strictSame(text.match(/["'`]node:|\b(Buffer|process|require)\b/g), null, "nothing of Node's");
  const packages = Object.keys(metafile.inputs).flatMap(
    (path) => /node_modules\/([^/]+)/.exec(path)?.[1] ?? [],
  );
  t.strictSame([...new Set(packages)], ['jose']);
});
