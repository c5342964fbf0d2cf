const AT_ONCE = 16;

/**
 * Maps the items a few at a time. The simulator shares the test's thread, so with hundreds of calls
 * at once on a busy machine it answers the first request for its keys after riscgate has given up.
 */
export async function mapInBatches(items, call) {
  const results = [];
  for (let from = 0; from < items.length; from += AT_ONCE) {
    const batch = items.slice(from, from + AT_ONCE);
    results.push(...(await Promise.all(batch.map((item) => call(item)))));
  }
  return results;
}

/** Signs everyone in. A refusal is thrown, since a test would take its missing token for an ended session. */
export function signInAll(people, signIn) {
  return mapInBatches(people, async (person) => {
    const answer = await signIn(person);
    if (!answer.token) throw new Error(`a sign-in was refused: ${JSON.stringify(answer)}`);
    return answer;
  });
}
