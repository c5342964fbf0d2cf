// Loaded before any test, so that one which has not rerouted Google's addresses cannot fetch them.
import { isOnThisMachine } from '../../dist/simulator/wire.js';

const { fetch } = globalThis;

globalThis.fetch = async (input, init) => {
  const url = new URL(typeof input === 'object' && 'url' in input ? input.url : input);
  if (!isOnThisMachine(url)) throw new Error(`a test may not fetch ${url.origin}`);
  return fetch(input, init);
};
