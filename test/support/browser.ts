import { chromium } from 'playwright-core';
import { findChromium } from './needs.js';

/** Real Chromium that can resolve no name but loopback's, so nothing can reach Google. */
export async function launch(t) {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: [
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
      '--disable-quic',
    ],
  });
  t.teardown(() => browser.close());
  return browser;
}
