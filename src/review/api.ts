import { z } from 'zod';
import { listAccounts } from '../accounts/list.js';
import { listAudit } from '../audit/trail.js';
import { RiscgateError } from '../domain/errors.js';
import { FLAG_OUTCOMES } from '../domain/flag.js';
import { readSub } from '../domain/stamp.js';
import { listEvents } from '../events/list.js';
import { listFlags } from '../flags/list.js';
import { route } from '../http/route.js';
import type { Scope } from '../http/scope.js';
import type { Services } from '../services/services.js';
import { listFailingDeliveries } from '../webhooks/deliveries.js';
import { SUBJECT_ACTIONS } from './account-actions.js';
import { actOn, loadAccount, perform, retry } from './actions.js';
import { auditCsv } from './audit-csv.js';
import { requireAdmin } from './guard.js';
import * as input from './inputs.js';
import * as view from './views.js';

const ACTION = {
  params: input.idParams,
  body: input.noteBody,
  response: { 200: z.object({ result: z.string().describe('What was done, in words') }) },
};

const resolveBody = z
  .object({
    note: input.note,
    eventCount: z.int().optional().describe('If given, and the flag now has more: 409'),
    outcome: z.enum(FLAG_OUTCOMES).nullish().describe('What you found. It changes no access'),
  })
  .nullish();

function flagRoutes(app: Scope, { store }: Services): void {
  app.get(
    '/flags',
    route('List flags', 'admin', {
      querystring: input.flagQuery,
      response: view.listOf(view.flagSchema),
    }),
    async ({ query }) => {
      if (query.outcome && query.status === 'open') {
        throw new RiscgateError(
          'invalid_request',
          'An open flag has no outcome. Leave out status.',
        );
      }
      return view.showList(await store.run(listFlags, input.paged(query)), view.showFlag);
    },
  );

  app.post(
    '/flags/:id/resolve',
    route('Resolve a flag', 'admin', { ...ACTION, body: resolveBody }),
    async (request) => {
      const { params, body } = request;
      const outcome = body?.outcome ?? null;
      const done = await perform(
        store,
        request,
        'resolveFlag',
        params.id,
        body?.eventCount,
        outcome,
      );
      const { result } = done;
      if (result === 'not_found') throw new RiscgateError('not_found', 'There is no such flag.');
      if (result === 'changed') {
        throw new RiscgateError('flag_changed', 'The flag has gained an event, and is still open.');
      }
      if (result === 'already_resolved' && outcome && outcome !== done.flag.outcome) {
        throw new RiscgateError(
          'outcome_conflict',
          `The flag was already resolved ${done.flag.outcome ? `as ${done.flag.outcome}` : 'with no outcome'}, so your outcome was not saved.`,
        );
      }
      return { result: result === 'resolved' ? 'resolved' : 'it was already resolved' };
    },
  );
}

function accountRoutes(app: Scope, { store }: Services): void {
  app.get(
    '/accounts',
    route('List or search accounts', 'admin', {
      querystring: input.accountQuery,
      response: view.listOf(view.accountSchema),
    }),
    async ({ query }) =>
      view.showList(await store.run(listAccounts, input.paged(query)), view.showAccount),
  );

  app.get(
    '/accounts/:id',
    route('Show an account', 'admin', {
      params: input.idParams,
      response: { 200: view.accountDetailSchema },
    }),
    async ({ params }) => view.showAccountDetail(await loadAccount(store, params.id)),
  );

  for (const [method, path, action, summary] of [
    ['POST', '/revoke-sessions', 'revoke-sessions', "End an account's sessions"],
    ['POST', '/block', 'block', 'End its sessions and block sign-in'],
    ['POST', '/unblock', 'unblock', "Lift an admin's block and Google's"],
    ['DELETE', '', 'erase', "Erase an account's personal data"],
  ] as const) {
    app.route({
      method,
      url: `/accounts/:id${path}`,
      ...route(summary, 'admin', ACTION),
      handler: async (request) => ({
        result: await actOn(store, request, request.params.id, action),
      }),
    });
  }

  for (const action of SUBJECT_ACTIONS) {
    app.post(
      `/subs/:id/${action}`,
      route(`As /accounts/{id}/${action}, for a Google sub that needs no account`, 'admin', ACTION),
      async (request) => ({
        result: await perform(store, request, 'actOnSubject', readSub(request.params.id), action),
      }),
    );
  }
}

function eventRoutes(app: Scope, { store }: Services): void {
  app.get(
    '/events',
    route('List security events', 'admin', {
      querystring: input.eventQuery,
      response: view.listOf(view.eventSchema),
    }),
    async ({ query }) =>
      view.showList(await store.run(listEvents, input.paged(query)), view.showEvent),
  );
}

function jobRoutes(app: Scope, { store }: Services): void {
  app.get(
    '/webhooks',
    route('List webhooks and alerts that have not got through', 'admin', {
      querystring: input.pageQuery,
      response: view.listOf(view.deliverySchema),
    }),
    async ({ query }) =>
      view.showList(await store.run(listFailingDeliveries, input.paged(query)), view.showDelivery),
  );

  app.post(
    '/webhooks/retry',
    route('Retry up to 1,000 that have failed for good', 'admin', {
      body: ACTION.body,
      response: ACTION.response,
    }),
    async (request) => ({
      result: await perform(store, request, 'retryFailedDeliveries'),
    }),
  );

  for (const what of ['event', 'webhook'] as const) {
    app.post(
      `/${what}s/:id/retry`,
      route(`Retry a failed ${what}`, 'admin', ACTION),
      async (request) => {
        await retry(store, request, what, request.params.id);
        return { result: 'queued' };
      },
    );
  }
}

function auditRoutes(app: Scope, services: Services): void {
  const { store } = services;
  app.get(
    '/audit',
    route('List the audit trail', 'admin', {
      querystring: input.auditQuery,
      response: view.listOf(view.auditSchema),
    }),
    async ({ query }) =>
      view.showList(await store.run(listAudit, input.auditFilter(query)), view.showAudit),
  );

  app.get(
    '/audit.csv',
    route('Export the audit trail as CSV', 'admin', {
      querystring: input.auditQuery.omit({ limit: true, cursor: true }),
    }),
    async (request, reply) => {
      const filter = input.auditFilter(request.query);
      const csv = await auditCsv(store, filter, () => requireAdmin(services, request));
      reply.header('content-disposition', 'attachment; filename="riscgate-audit.csv"');
      return reply.type('text/csv; charset=utf-8').send(csv);
    },
  );
}

export function adminApi(app: Scope, services: Services): void {
  for (const add of [flagRoutes, accountRoutes, eventRoutes, jobRoutes, auditRoutes])
    add(app, services);
}
