// `npm run dev` starts this again whenever src/ changes. It builds first, and does not run the
// TypeScript directly, because SQLite's worker thread loads a compiled file.
import { execFileSync } from 'node:child_process';

execFileSync(process.execPath, ['scripts/build.js', '--noCheck'], { stdio: 'inherit' });
if (process.argv.length === 2) process.argv.push('serve');
await import('../dist/cli/main.js');
