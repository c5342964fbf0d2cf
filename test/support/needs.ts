import { findBinary } from '../../scripts/harness/binaries.js';

const PROGRAMS = {
  redis: [['redis-server'], 'apt install redis-server, or brew install redis'],
};

/** Options for a test that needs these programs: without one it is skipped, or in CI fails. */
export function needs(...programs) {
  for (const program of programs) {
    const [names, how] = PROGRAMS[program];
    if (findBinary(...names)) continue;
    const message = `${names[0]} was not found (${how})`;
    if (process.env.CI === 'true') throw new Error(message);
    if (!said.has(message)) console.error(`Skipping tests: ${message}`);
    said.add(message);
    return { skip: message };
  }
  return {};
}

const said = new Set();
