import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { text as readText } from 'node:stream/consumers';
import { isOnThisMachine } from '../../dist/simulator/wire.js';

const GOOGLE = ['accounts.google.com', 'oauth2.googleapis.com', 'www.googleapis.com'];

/** Sends each `fetch` for Google to the simulator, and refuses any other that would leave this machine. */
export function reroute(google) {
  const realFetch = globalThis.fetch;
  const network = { refused: [], whileTokenTravels: undefined };
  globalThis.fetch = async (input, init) => {
    const url = new URL(input.url ?? input);
    if (isOnThisMachine(url)) return realFetch(input, { ...init, redirect: 'manual' });
    if (!GOOGLE.includes(url.host)) {
      network.refused.push(url.href);
      throw new Error(`a test may not fetch ${url.origin}`);
    }
    const request = new Request(input, init);
    const response = await realFetch(google.url + url.pathname + url.search, {
      method: request.method,
      headers: request.headers,
      body: request.body && (await request.text()),
      redirect: 'manual',
    });
    if (url.pathname.endsWith('/token')) await network.whileTokenTravels?.();
    if (!url.pathname.startsWith('/.well-known/')) return response;
    // From Google's discovery documents, openid-client and the receiver take only https endpoints.
    const text = (await response.text()).replaceAll(google.url, url.origin);
    return Response.json(JSON.parse(text));
  };
  return network;
}

/** Passport calls `https.request`. This relays each call through the `fetch` that `reroute` has set. */
export async function rerouteHttps(t) {
  const relay = http.createServer(async (req, res) => {
    const response = await fetch(`https://${req.headers.host}${req.url}`, {
      method: req.method,
      headers: { 'content-type': req.headers['content-type'] ?? 'text/plain' },
      body: (await readText(req)) || undefined,
    }).catch(() => new Response(null, { status: 502 }));
    res.writeHead(response.status).end(await response.text());
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => relay.close().closeAllConnections());
  const { port } = relay.address();
  t.capture(https, 'request', ({ method, path, headers }) =>
    http.request({ host: '127.0.0.1', port, method, path, headers }),
  );
}

/** A browser's cookies for one app. It follows no redirect. */
export function visitor(origin, cookies = new Map(), sent = {}) {
  const cookie = () => [...cookies].map((pair) => pair.join('=')).join('; ');
  async function send(path, json = undefined) {
    const response = await fetch(new URL(path, origin), {
      headers: {
        ...sent,
        cookie: cookie(),
        origin,
        ...(json && { 'content-type': 'application/json' }),
      },
      ...(json && { method: 'POST', body: JSON.stringify(json) }),
    });
    for (const line of response.headers.getSetCookie()) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) cookies.set(name, value);
      else cookies.delete(name);
    }
    const text = await response.text();
    const { status, headers } = response;
    return { status, text, location: headers.get('location'), json: () => JSON.parse(text) };
  }
  return {
    cookies,
    cookie,
    send,
    /** A thief's copy, which the app cannot clear. */
    copy: () => visitor(origin, new Map(cookies)),
    /** Signs in at Google's authorization URL, and comes back to the app. */
    async consent(url, sub) {
      const response = await fetch(`${url}&login_hint=${sub}`);
      if (response.status !== 302) throw new Error(await response.text());
      return send(response.headers.get('location'));
    },
  };
}
