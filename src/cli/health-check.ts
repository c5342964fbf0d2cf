// The container's health check: exits with 0 if the server on this machine's PORT is ready.
import { readEnvironment } from '../config/env-file.js';
import { unquote } from '../config/values.js';
import { describeError } from '../domain/errors.js';
import { SECOND } from '../domain/time.js';
import { fetchText } from '../network/fetch-text.js';

try {
  const port = unquote(readEnvironment().PORT ?? '') || '3000';
  const { status } = await fetchText(`http://127.0.0.1:${port}/readyz`, 4 * SECOND);
  console.log(`/readyz answered ${status}.`);
  process.exitCode = status === 200 ? 0 : 1;
} catch (error) {
  console.log(describeError(error));
  process.exitCode = 1;
}
