import t from 'tap';

// ts-node resolves some packages' exports wrongly, so a test that passes without it can fail with it.
t.test("tests run without tap's own loaders, even just after an install", async (t) => {
  const loaders = process.execArgv.filter((arg) => /@tapjs\/(typescript|mock)\//.test(arg));
  t.strictSame(loaders, []);
});
