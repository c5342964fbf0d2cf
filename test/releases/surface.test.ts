import { resolve } from 'node:path';
import tap from 'tap';
import { addedDemands, withdrawnOffers } from '../../scripts/harness/surface/facts.js';
import { readSurface } from '../../scripts/harness/surface/read.js';
import { RELEASES } from '../support/releases.js';

const today = await readSurface(resolve('.'));

for (const { name, json } of RELEASES) {
  tap.test(`a program written against ${name} finds all that it used`, async (t) => {
    const released = json('surface.json');
    t.strictSame(withdrawnOffers(released, today), [], 'nothing is withdrawn');
    t.strictSame(addedDemands(released, today), [], 'nothing is newly required');
  });
}
