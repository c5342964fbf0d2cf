import { randomUUID } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import { validatorCompiler } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { linker, sendPage } from '../../console/site.js';
import { acceptJsonAndForms } from '../../http/body.js';
import { answerWithProblem } from '../../http/problem.js';
import { scoped, type Scope } from '../../http/scope.js';
import type { Simulator } from '../../simulator/simulator.js';
import { controlPage, type Person } from './control-page.js';
import {
  DEVICES,
  EMPLOYEE,
  EXAMPLES,
  ipOf,
  PUSHED,
  USER,
  type DeviceName,
  type Example,
} from './examples.js';

const sub = z.string().min(1).max(255);
const event = z.enum(PUSHED);

interface Demo {
  google: () => Simulator;
  riscgateUrl: string;
}

export interface SignInAnswer {
  token?: string;
  code?: string;
}

/** Signs in as an app would, from a device at an IP address reserved for examples. */
export async function signInFrom(
  { google, riscgateUrl }: Demo,
  example: Example,
  device: DeviceName,
): Promise<SignInAnswer> {
  const response = await fetch(`${riscgateUrl}/tokensignin`, {
    method: 'POST',
    headers: {
      'user-agent': DEVICES[device],
      'x-forwarded-for': ipOf(example, device),
    },
    body: new URLSearchParams({ idToken: await google().idToken(example) }),
  });
  return (await response.json()) as SignInAnswer;
}

function curlRoutes(app: Scope, { google, riscgateUrl }: Demo): void {
  app.get('/id-token', { schema: { querystring: z.looseObject({ sub }) } }, (request) =>
    google().idToken(request.query),
  );
  const body = z.object({ event, sub: sub.optional() });
  app.post('/events', { schema: { body } }, async ({ body }) => ({
    status: await google().push(`${riscgateUrl}/risc/events`, body.event, { sub: body.sub }),
  }));
}

function pageRoutes(app: Scope, demo: Demo): void {
  const { google, riscgateUrl } = demo;
  const csrfToken = randomUUID();
  const phones = new Map<string, SignInAnswer>();
  let chosen = USER.sub;
  let news: string | undefined;
  let suspended = false;

  async function phoneState({ token, code }: SignInAnswer): Promise<string> {
    if (!token) return `refused: ${code}`;
    const headers = { authorization: `Bearer ${token}` };
    const { ok } = await fetch(`${riscgateUrl}/session`, { method: 'HEAD', headers });
    return ok ? 'live' : 'dead';
  }

  async function describe(example: Example): Promise<Person> {
    const answer = phones.get(example.sub);
    const phone = answer && (await phoneState(answer));
    return { example, idToken: await google().idToken(example), phone };
  }

  const querystring = z.object({ return_to: z.string().optional() });
  app.get('/', { schema: { querystring } }, async ({ query }, reply) => {
    const people = await Promise.all(EXAMPLES.map(describe));
    const returnTo = query.return_to;
    const body = controlPage({ riscgateUrl, returnTo, csrfToken, people, news, chosen, suspended });
    // The page reloads by itself until the poll has ended the session.
    const waiting =
      suspended && people.some(({ example, phone }) => example === EMPLOYEE && phone === 'live');
    if (waiting) reply.header('refresh', '1');
    else news = undefined;
    // Cookies ignore ports, so riscgate gets this one as it would get that of Google's script.
    reply.header('set-cookie', `g_csrf_token=${csrfToken}; Path=/`);
    const site = { now: Date.now(), actor: undefined, link: linker(riscgateUrl) };
    const allow = { 'style-src': riscgateUrl, 'img-src': riscgateUrl, 'form-action': riscgateUrl };
    return sendPage(reply, site, { title: 'Simulated Google', body, allow });
  });

  app.post('/phone', { schema: { body: z.object({ sub }) } }, async ({ body }, reply) => {
    const example = EXAMPLES.find((one) => one.sub === body.sub) ?? USER;
    const refused = suspended && example === EMPLOYEE;
    phones.set(
      example.sub,
      refused ? { code: 'suspended' } : await signInFrom(demo, example, 'phone'),
    );
    chosen = example.sub;
    return reply.redirect('/', 303);
  });

  const employment = z.object({ action: z.enum(['suspend', 'restore']) });
  app.post('/employee', { schema: { body: employment } }, ({ body }, reply) => {
    suspended = body.action === 'suspend';
    if (suspended) google().workspace.suspend(EMPLOYEE.sub);
    else google().workspace.add(EMPLOYEE);
    news = suspended
      ? `${EMPLOYEE.email} is suspended. Google sends no event for that: riscgate finds it at its next poll.`
      : `${EMPLOYEE.email} is active again, and can sign in.`;
    return reply.redirect('/', 303);
  });

  const fired = z.object({ event, sub, other: z.string().trim().max(255).optional() });
  app.post('/fire', { schema: { body: fired } }, async ({ body }, reply) => {
    chosen = body.other || body.sub;
    const status = await google().push(`${riscgateUrl}/risc/events`, body.event, { sub: chosen });
    news = `Google pushed ${body.event}, and riscgate answered ${status}.`;
    return reply.redirect('/', 303);
  });
}

/** Lets a demo's visitor play Google, in a browser or with curl. */
export function controlRoutes(server: FastifyInstance, demo: Demo): void {
  scoped(server, (app) => {
    app.setValidatorCompiler(validatorCompiler);
    app.setErrorHandler(answerWithProblem);
    acceptJsonAndForms(app);
    curlRoutes(app, demo);
    pageRoutes(app, demo);
  });
}
