import type { Simulator } from '../../dist/testing.js';
import { until } from '../harness/wait.js';

export const API_TOKEN = 'an-admin-api-token-of-32-characters';

export const APP_TOKEN = 'an-app-api-token-of-32-characters';

export type Claims = Parameters<Simulator['idToken']>[0];

export interface Reply {
  status: number;
  body: unknown;
}

export interface SignedIn {
  token: string;
  user: { id: string; sub: string };
}

/** Only the two claims that every release takes, and that an app may have kept by themselves. */
export interface Stamp {
  sub: string;
  iat: number;
}

export interface Client {
  send(method: string, path: string, token?: string, body?: object): Promise<Reply>;
  /** Like `send`, but gives the body, and throws unless the request succeeds. */
  call<Body>(...request: Parameters<Client['send']>): Promise<Body>;
  list<Item>(path: string): Promise<Item[]>;
  /** Does something as the admin whose session or API token this is. */
  act(token: string, method: string, path: string, note: string): Promise<unknown>;
  signIn(claims: Claims): Promise<SignedIn>;
  admit(claims: Claims): Promise<Stamp>;
  push(...event: Parameters<Simulator['eventToken']>): Promise<void>;
  /** Waits until no job is left. */
  drained(): Promise<unknown>;
}

export function createClient(url: string, google: Simulator): Client {
  const client: Client = {
    async send(method, path, token, body) {
      const headers = {
        'user-agent': 'ExampleApp/1.0',
        ...(token && { authorization: `Bearer ${token}` }),
        ...(body && { 'content-type': 'application/json' }),
      };
      const response = await fetch(url + path, { method, headers, body: JSON.stringify(body) });
      const isJson = response.headers.get('content-type')?.includes('json');
      return { status: response.status, body: await (isJson ? response.json() : response.text()) };
    },
    async call<Body>(...request: Parameters<Client['send']>) {
      const { status, body } = await client.send(...request);
      if (status >= 300) throw new Error(`${request[1]} got ${status}: ${JSON.stringify(body)}`);
      return body as Body;
    },
    list: async <Item>(path: string) =>
      (await client.call<{ items: Item[] }>('GET', `/admin/api${path}`, API_TOKEN)).items,
    act: (token, method, path, note) => client.call(method, `/admin/api${path}`, token, { note }),
    signIn: async (claims) =>
      client.call('POST', '/tokensignin', undefined, { idToken: await google.idToken(claims) }),
    async admit(claims) {
      const body = { idToken: await google.idToken(claims) };
      const { stamp } = await client.call<{ stamp: Stamp }>('POST', '/admit', APP_TOKEN, body);
      return { sub: stamp.sub, iat: stamp.iat };
    },
    async push(event, about) {
      const status = await google.push(`${url}/risc/events`, event, about);
      if (status !== 202) throw new Error(`${event} got ${status}`);
    },
    drained: () =>
      until('the jobs to drain', async () => {
        const metrics = await client.call<string>('GET', '/metrics', API_TOKEN);
        return !/^riscgate_jobs_pending\S* [1-9]/m.test(metrics);
      }),
  };
  return client;
}
