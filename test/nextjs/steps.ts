const tally = { passed: 0, failed: 0 };

/** Runs one named step, and reports it. A failure does not stop the steps after it. */
export async function step(name, run) {
  try {
    await run();
    tally.passed += 1;
    console.log(`ok: ${name}`);
    return true;
  } catch (error) {
    tally.failed += 1;
    console.log(`FAILED: ${name}\n${error.stack}\n`);
    return false;
  }
}

export function finish() {
  console.log(`${tally.passed} passed, ${tally.failed} failed`);
  process.exit(tally.failed === 0 ? 0 : 1);
}
