import t from 'tap';
import { cacheDocument } from '../../dist/google/cached-document.js';

t.test('a fetch that was given up on cannot bring back older keys', async (t) => {
  const answer = (text) => ({ status: 200, headers: {}, text });
  let finishFirst;
  const fetches = [new Promise((resolve) => (finishFirst = resolve)), answer('"new"')];
  const needs = { fetchText: async () => fetches.shift(), clock: Date.now, onFetch() {} };
  const keys = cacheDocument('keys', (json) => json, needs);
  const first = keys.current();
  const second = await keys.current();
  finishFirst(answer('"old"'));
  t.strictSame(
    { first: await first, second, later: await keys.current() },
    { first: 'new', second: 'new', later: 'new' },
  );
});
