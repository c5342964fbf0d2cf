import tap from 'tap';
import { migrationsOf } from '../../scripts/harness/build.js';
import { RELEASES } from '../support/releases.js';

for (const { name, json } of RELEASES) {
  tap.test(`the migrations of ${name} are unchanged, and still come first`, async (t) => {
    for (const [dialect, released] of Object.entries(json('migrations.json'))) {
      t.strictSame(migrationsOf('.', dialect).slice(0, released.length), released, dialect);
    }
  });
}
