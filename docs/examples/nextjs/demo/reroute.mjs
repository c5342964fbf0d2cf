// Loaded into Next.js with `--import`. Auth.js has Google's address built in, so this sends its
// requests to the demo's Google. It refuses any other request that would leave this machine.
const realFetch = globalThis.fetch;

globalThis.fetch = async (input, init) => {
  const url = new URL(input.url ?? input);
  if (url.hostname === 'accounts.google.com') {
    return realFetch(process.env.DEMO_GOOGLE_URL + url.pathname);
  }
  if (url.host && !['localhost', '127.0.0.1'].includes(url.hostname)) {
    throw new Error(`The demo does not fetch ${url.origin}.`);
  }
  return realFetch(input, init);
};
