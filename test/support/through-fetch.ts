import { parse } from 'cookie';

function readCookie(line) {
  const [[name, value], ...attributes] = Object.entries(parse(line));
  return { name, value, ...Object.fromEntries(attributes) };
}

/** Makes `gate.fetch` take and give what Fastify's `inject` does, so that the same tests run through it. */
export function injectThrough(fetch) {
  return async ({ method, url, headers, payload }) => {
    const isJson = typeof payload === 'object' && !Buffer.isBuffer(payload);
    const given = Object.entries({
      ...(isJson && { 'content-type': 'application/json' }),
      ...headers,
    });
    const response = await fetch(
      new Request(`http://localhost${url}`, {
        method,
        headers: given.filter(([, value]) => value !== undefined),
        // As bytes, or the Request would label it as text.
        body:
          payload === undefined ? null : Buffer.from(isJson ? JSON.stringify(payload) : payload),
      }),
    );
    const body = Buffer.from(await response.arrayBuffer()).toString();
    const cookies = response.headers.getSetCookie();
    return {
      statusCode: response.status,
      headers: {
        ...Object.fromEntries(response.headers),
        ...(cookies.length > 1 && { 'set-cookie': cookies }),
      },
      cookies: cookies.map(readCookie),
      body,
      json: () => JSON.parse(body),
    };
  };
}
