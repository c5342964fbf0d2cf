// Runs several test files in one process, one after the other, so that they load the product and
// warm it up once between them. In the bundle, a test that imports `tap` gets this module instead.
import { pathToFileURL } from 'node:url';
import root, { type Test } from 'tap';
import './loopback-only.js';

/** The file that is running has a subtest as its root, so its hooks and teardowns end with it. */
let current: Test = root;
export { current as default };

for (const file of process.argv.slice(2)) {
  const source = file.replace(/.*\/(test\/.*)\.js$/, '$1.ts');
  const done = root.test(source, async (t) => {
    const [env, { fetch }] = [{ ...process.env }, globalThis];
    t.teardown(() => {
      for (const name of Object.keys(process.env)) delete process.env[name];
      Object.assign(process.env, env);
      globalThis.fetch = fetch;
    });
    current = t;
    await import(pathToFileURL(file).href);
  });
  void done.then((result) => console.error(`${result?.ok ? 'ok    ' : 'not ok'} ${source}`));
}
