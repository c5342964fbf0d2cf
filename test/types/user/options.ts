import type { PolicyOverrides, RiscgateOptions } from 'riscgate';

type Setting = Exclude<
  keyof RiscgateOptions,
  'env' | 'worker' | 'waitUntil' | 'logger' | 'policy' | 'onMessage'
>;
declare const variables: Record<Setting, typeof process.env.ANY>;
declare const count: number;
declare const on: boolean;
declare const list: readonly string[];

const policy: PolicyOverrides = {
  'account-disabled:hijacking': { signIn: 'block' },
  'workspace:spam': { endSessions: on, flag: null, signIn: undefined },
  'account-purged': undefined,
};

export const accepted: RiscgateOptions[] = [
  variables,
  { port: count, signinRateLimit: count, appName: count },
  { requireNonce: on, flagUnknownSubs: on },
  { requireNonce: 1, flagUnknownSubs: 0 },
  { trustProxy: on },
  { trustProxy: count },
  { trustProxy: list },
  { googleClientIds: list, allowedOrigins: list, adminEmails: list, webhookSecret: list },
  { allowedEmails: list, allowedHostedDomains: list, allowedEmailsFile: 'emails.txt' },
  { googleClientIds: [process.env.GOOGLE_CLIENT_ID] },
  { policy },
  { policy: undefined, logger: undefined, waitUntil: undefined, worker: undefined, env: undefined },
  { env: process.env, logger: console, waitUntil: (promise: Promise<unknown>) => void promise },
];

export const refused: RiscgateOptions[] = [
  // @ts-expect-error: a switch is not a list
  { requireNonce: ['x'] },
  // @ts-expect-error: a duration needs its unit
  { sessionIdle: 3600 },
  // @ts-expect-error: 0 turns it off
  { signinRateLimit: false },
  // @ts-expect-error: a URL is text
  { databaseUrl: true },
  // @ts-expect-error: an unset variable would admit anyone
  { allowedEmails: [process.env.OWNER] },
  // @ts-expect-error: an unset variable would admit anyone
  { allowedHostedDomains: [process.env.DOMAIN] },
  // @ts-expect-error: the name is misspelt
  { allowedHostedDomain: 'example.com' },
  // @ts-expect-error: the host app does the listening
  { host: '0.0.0.0' },
  // @ts-expect-error: there is no such row
  { policy: { hijacking: {} } },
  // @ts-expect-error: there is no such field
  { policy: { 'account-purged': { endSession: true } } },
  // @ts-expect-error: there is no such severity
  { policy: { 'account-purged': { flag: 'urgent' } } },
  // @ts-expect-error: a logger needs its three methods
  { logger: true },
];
