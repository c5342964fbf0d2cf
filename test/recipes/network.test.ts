import t from 'tap';

// This name can never resolve, so the test is harmless even where the runner's guard is missing.
t.test('the runner refuses a fetch that would leave this machine', async (t) => {
  await t.rejects(fetch('https://outside.invalid/'), { message: /a test may not fetch/ });
});
