// An Express app with Auth.js: Google, magic links, passwords and One Tap.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { ExpressAuth, getSession } from '@auth/express';
import Credentials from '@auth/express/providers/credentials';
import Google from '@auth/express/providers/google';
import express from 'express';
import { decodeJwt } from 'jose';
import { withRiscgate } from '../../dist/adapters/authjs/index.js';
import { visitor } from '../recipes/network.js';
import { inOutage } from '../support/databases.js';
import { devicesIn } from '../support/devices.js';
import { openGate } from '../support/gate.js';

export const SECRET = 'Jq4vX9tLm2Rz7KpW0sYb5NcE8hUd3GfA6oTi1Vw';
/** The simulator gives a sub this address. */
export const emailOf = (sub) => `user${sub}@example.com`;

function memoryAdapter({ users, accounts, sessions, tokens }) {
  const userById = (id) => users.find((user) => user.id === id) ?? null;
  const take = (map, key) => [map.get(key) ?? null, map.delete(key)][0];
  return {
    createUser: (user) => users[users.push({ ...user, id: randomUUID() }) - 1],
    getUser: userById,
    getUserByEmail: (email) => users.find((user) => user.email === email) ?? null,
    getUserByAccount: ({ provider, providerAccountId }) =>
      userById(
        accounts.find(
          (one) => one.provider === provider && one.providerAccountId === providerAccountId,
        )?.userId,
      ),
    updateUser: (user) => Object.assign(userById(user.id), user),
    linkAccount: (account) => void accounts.push(account),
    createSession: (session) =>
      sessions.set(session.sessionToken, session).get(session.sessionToken),
    getSessionAndUser(token) {
      const session = sessions.get(token);
      return session ? { session, user: userById(session.userId) } : null;
    },
    updateSession: (session) => Object.assign(sessions.get(session.sessionToken), session),
    deleteSession: (token) => take(sessions, token),
    createVerificationToken: (token) => void tokens.set(token.token, token),
    useVerificationToken: ({ token }) => take(tokens, token),
  };
}

/** It starts without riscgate. `install` wraps a new configuration, as a deploy would. */
export async function startApp(t, google, strategy, { adapter = true, gateOptions = {} } = {}) {
  const { gate, databaseUrl } = await openGate(t, google, { prefix: '/riscgate', ...gateOptions });
  const data = { users: [], accounts: [], sessions: new Map(), tokens: new Map() };
  const errors = [];
  let mailed;
  const idOf = (email) => data.users.find((user) => user.email === email)?.id ?? email;
  const client = { clientId: google.clientId, clientSecret: 'any' };
  const newConfig = (more = {}) => ({
    secret: SECRET,
    trustHost: true,
    basePath: '/auth',
    session: { strategy },
    logger: { error: (error) => errors.push(`${error.message} ${error.cause?.err?.message}`) },
    adapter: adapter ? memoryAdapter(data) : undefined,
    providers: [
      Google({ ...client, allowDangerousEmailAccountLinking: true }),
      Google({ ...client, id: 'work' }),
      ...(adapter
        ? [
            {
              id: 'email',
              type: 'email',
              name: 'Email',
              sendVerificationRequest: ({ url }) => void (mailed = url),
            },
          ]
        : []),
      Credentials({ id: 'password', authorize: ({ email }) => ({ id: idOf(email), email }) }),
      Credentials({
        id: 'one-tap',
        authorize: ({ credential }) => ({ id: idOf(decodeJwt(`${credential}`).email) }),
      }),
    ],
    ...more,
  });

  let config = newConfig();
  const app = express()
    .use(gate.handler)
    .use('/auth', (req, res, next) => ExpressAuth(config)(req, res, next))
    .get('/me', async (req, res) => {
      const session = await getSession(req, config);
      if (!session) res.sendStatus(401);
      else res.json(session);
    });
  const server = createServer(app).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.teardown(() => server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}`;

  const post = async (person, path, body = {}) => {
    const { csrfToken } = (await person.send('/auth/csrf')).json();
    return person.send(`/auth/${path}`, { ...body, csrfToken });
  };
  /** Each way in gives the person, with the error that Auth.js sent them to, if any. */
  const way =
    (signIn) =>
    async (name, person = visitor(url)) => {
      const { location } = await signIn(name, person);
      return { ...person, error: new URL(location).searchParams.get('error') };
    };
  const redirect = (provider) =>
    way(async (sub, person) =>
      person.consent((await post(person, `signin/${provider}`)).location, sub),
    );

  return {
    gate,
    url,
    data,
    errors,
    post,
    newConfig,
    use: (given) => (config = given),
    install: (options, more) => (config = withRiscgate(gate, newConfig(more), options)),
    google: redirect('google'),
    renamedGoogle: redirect('work'),
    magicLink: way(async (email, person) => {
      await post(person, 'signin/email', { email });
      return person.send(mailed);
    }),
    password: way((email, person) => post(person, 'callback/password', { email })),
    oneTap: way((credential, person) => post(person, 'callback/one-tap', { credential })),
    googleSubsOf: (userId) =>
      data.accounts.filter((one) => one.userId === userId).map((one) => one.providerAccountId),
    async push(event, sub, iat) {
      const status = await google.push(`${url}/riscgate/risc/events`, event, { sub, iat });
      if (status !== 202) throw new Error(`the event got ${status}`);
    },
    devices: () => devicesIn(databaseUrl),
    inOutage: (act) => inOutage(databaseUrl, act),
  };
}

/** The status of each person's next request. */
export async function statuses(people) {
  const answers = {};
  for (const [name, person] of Object.entries(people))
    answers[name] = (await person.send('/me')).status;
  return answers;
}

export const all = (people, status) =>
  Object.fromEntries(Object.keys(people).map((name) => [name, status]));
