import { SetupError } from '../domain/errors.js';
import { DISCOVERY_URL } from '../domain/issuer.js';
import type { WebhookMessage } from '../domain/webhook.js';
import { DEFAULT_POLICY, type Policy } from '../domain/policy.js';
import { MINUTE, parseDuration } from '../domain/time.js';
import { isPostgresUrl } from '../domain/url.js';
import { accountLink } from './account-link.js';
import {
  CREDENTIALS_REMEDY,
  delegationNeedsKey,
  readCredentials,
  type Credentials,
} from './credentials.js';
import { readEmailsFile } from './emails-file.js';
import { describeNearMiss, findNearMisses, type NearMiss } from './near-misses.js';
import type { SettingOptions } from './option-types.js';
import { findPlatform, type Platform } from './platform.js';
import { readPolicyFile } from './policy-file.js';
import { readSecretFile } from './secret-file.js';
import { sqlitePath } from './sqlite-path.js';
import * as v from './values.js';

export type Env = Record<string, string | undefined>;

/** What a message calls a variable: its own name, or that of the option given in its place. */
export type NameOf = (variable: string) => string;

const asVariable: NameOf = (variable) => variable;

/** A host app listens, logs and stops by itself, so those three settings have no option. */
export type SettingKey =
  Exclude<keyof SettingOptions, 'policy'> | 'host' | 'logLevel' | 'shutdownDelay';

const MAX_LENGTH = 16 * 1024;

function delay(text: string): number {
  const time = /^0s?$/i.test(text) ? 0 : (parseDuration(text) ?? Infinity);
  return time <= 10 * MINUTE ? time : v.refuse('must be a duration from 0s to 10m, such as 15s.');
}

function databaseUrl(text: string): string {
  return isPostgresUrl(text) ? v.postgresUrl(text) : sqlitePath(text);
}

/** Every setting. `sessionIdle` is read from `SESSION_IDLE`, and so on. See docs/reference/settings.md. */
const READERS = {
  googleClientIds: v.listOf(v.clientId),
  host: v.orElse('127.0.0.1', v.hostName),
  port: v.orElse('3000', v.integer(1, 65535)),
  publicUrl: v.optional(v.baseUrl),
  databaseUrl: v.orElse('data/riscgate.db', databaseUrl),
  // Never refused, since a host app may own the variable. The pool warns of a value it cannot use.
  databasePoolSize: v.orElse('15', Number),
  redisUrl: v.optional(v.redisUrl),
  allowedHostedDomains: v.listOf(v.domain),
  allowedEmails: v.listOf(v.email),
  allowedEmailsFile: v.optional(String),
  allowedOrigins: v.listOf(v.origin),
  appName: v.optional(v.displayName),
  cookieDomain: v.optional(v.domain),
  trustProxy: v.optional(v.proxyTrust),
  sessionIdle: v.orElse('14d', v.duration),
  sessionMaxAge: v.orElse('30d', v.duration),
  signinRateLimit: v.orElse('600', v.integer(0, 1_000_000_000)),
  requireNonce: v.orElse('false', v.boolean),
  adminEmails: v.listOf(v.email),
  consoleAccountLink: v.optional(accountLink),
  adminApiToken: v.optional(v.apiToken),
  appApiToken: v.optional(v.apiToken),
  webhookUrl: v.optional(v.webhookUrl),
  webhookSecret: v.optional(v.webhookSecret),
  alertWebhookUrl: v.optional(v.webhookUrl),
  flagUnknownSubs: v.orElse('false', v.boolean),
  policyFile: v.optional(String),
  eventRetention: v.orElse('90d', v.duration),
  logLevel: v.orElse('info', v.oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent')),
  shutdownDelay: v.orElse('0s', delay),
  googleApplicationCredentials: v.optional(String),
  googleManagementCredentials: v.optional(String),
  streamCheckInterval: v.orElse('1h', v.duration),
  workspaceCustomerId: v.optional(v.customerId),
  workspaceAdminEmail: v.optional(v.email),
  workspacePollInterval: v.orElse('1m', v.duration),
  googleAdminApiUrl: v.orElse('https://admin.googleapis.com', v.googleOrigin),
  googleOauthTokenUrl: v.orElse('https://oauth2.googleapis.com/token', v.googleUrl),
  googleRiscApiUrl: v.orElse('https://risc.googleapis.com/v1beta', v.streamApiUrl),
  googleTokeninfoUrl: v.orElse('https://oauth2.googleapis.com/tokeninfo', v.googleUrl),
  googleJwksUrl: v.orElse('https://www.googleapis.com/oauth2/v3/certs', v.googleUrl),
  googleRiscDiscoveryUrl: v.orElse(DISCOVERY_URL, v.googleUrl),
} satisfies Record<SettingKey, v.Reader<unknown>>;

type Settings = { [Key in SettingKey]: ReturnType<(typeof READERS)[Key]> };

export interface Config extends Settings {
  /** Without a trailing slash. */
  publicUrl: string;
  /** Those of `ALLOWED_EMAILS` and of `ALLOWED_EMAILS_FILE` together. */
  allowedEmails: string[];
  policy: Policy;
  /** An embedded gate's option, which gets the messages that `WEBHOOK_URL` does. */
  onMessage?: (message: WebhookMessage) => unknown;
  /** HSTS speaks for a whole host, so we send it only when the host is ours alone. */
  hsts: boolean;
  credentials: Credentials | undefined;
  nearMisses: NearMiss[];
  optionWarnings: string[];
  nameOf: NameOf;
  platform: Platform | undefined;
}

export function settingName(key: string): string {
  return key.replace(/[A-Z]/g, '_$&').toUpperCase();
}

export const SETTING_KEYS = Object.keys(READERS);
export const SETTING_NAMES = SETTING_KEYS.map(settingName);

/** The settings that can hold a secret. Each can also be given as `NAME_FILE`. */
export const SECRET_NAMES = [
  'DATABASE_URL',
  'REDIS_URL',
  'ADMIN_API_TOKEN',
  'APP_API_TOKEN',
  'WEBHOOK_URL',
  'WEBHOOK_SECRET',
  'ALERT_WEBHOOK_URL',
];

/** Rethrows an error of the database's that starts with `DATABASE_URL`, under the name that was used. */
export function rethrowNamed(error: unknown, { nameOf }: Config): never {
  if (!(error instanceof SetupError)) throw error;
  const message = error.message.replace(/^DATABASE_URL\b/, nameOf);
  throw message === error.message ? error : new SetupError(message);
}

function readSetting(env: Env, name: string, read: v.Reader<unknown>, nameOf: NameOf): unknown {
  const fromFile = SECRET_NAMES.includes(name) ? readSecretFile(env, name) : undefined;
  const text = fromFile ?? v.unquote(env[name] ?? '');
  const label = fromFile ? `${name} (from ${name}_FILE)` : nameOf(name);
  try {
    return text.length > MAX_LENGTH ? v.refuse('is longer than 16 KiB. Shorten it.') : read(text);
  } catch (error) {
    throw error instanceof v.BadValue ? new SetupError(`${label} ${error.message}`) : error;
  }
}

function nearMissesIn(env: Env): NearMiss[] {
  const variables = Object.entries(env)
    // Kubernetes sets RISCGATE_PORT=tcp://… in every pod beside a service of that name.
    .filter(([, value]) => value && !/^tcp:/.test(value))
    .map(([name]) => name);
  const files = SECRET_NAMES.map((name) => `${name}_FILE`);
  return findNearMisses(variables, [...SETTING_NAMES, ...files]);
}

function checkTogether(config: Config): void {
  const { cookieDomain, publicUrl, adminApiToken, appApiToken, webhookUrl, webhookSecret } = config;
  const { nameOf } = config;
  if (webhookUrl && !webhookSecret) {
    throw new SetupError(
      `${nameOf('WEBHOOK_SECRET')} is needed with ${nameOf('WEBHOOK_URL')}. Make one with \`echo whsec_$(openssl rand -base64 32)\`.`,
    );
  }
  if (appApiToken && appApiToken === adminApiToken) {
    throw new SetupError(
      `${nameOf('APP_API_TOKEN')} equals ${nameOf('ADMIN_API_TOKEN')}, which makes your app an admin. Make another.`,
    );
  }
  const { hostname } = new URL(publicUrl);
  if (cookieDomain && !`.${hostname}`.endsWith(`.${cookieDomain}`)) {
    throw new SetupError(
      `${nameOf('COOKIE_DOMAIN')} does not cover ${hostname}, so browsers would drop the cookie. Set ${nameOf('PUBLIC_URL')} to a URL under ${cookieDomain}.`,
    );
  }
}

/** For commands that check no token, and so need no client ID. */
export function readSettings(env: Env, nameOf = asVariable): Config {
  const settings = Object.fromEntries(
    Object.entries(READERS).map(([key, read]) => [
      key,
      readSetting(env, settingName(key), read, nameOf),
    ]),
  ) as Settings;
  const { allowedEmailsFile, policyFile } = settings;
  const fromFile = allowedEmailsFile
    ? readEmailsFile(allowedEmailsFile, nameOf('ALLOWED_EMAILS_FILE'))
    : [];
  const config = {
    ...settings,
    allowedEmails: [...new Set([...settings.allowedEmails, ...fromFile])],
    publicUrl: settings.publicUrl ?? `http://localhost:${settings.port}`,
    hsts: /^https:\/\/[^/]+$/.test(settings.publicUrl ?? ''),
    policy: policyFile ? readPolicyFile(policyFile, nameOf('POLICY_FILE')) : DEFAULT_POLICY,
    credentials: readCredentials(settings, env, nameOf),
    nearMisses: nearMissesIn(env),
    optionWarnings: [],
    nameOf,
    platform: findPlatform(env),
  };
  checkTogether(config);
  return config;
}

export function loadConfig(env: Env, nameOf = asVariable): Config {
  const config = readSettings(env, nameOf);
  if (config.workspaceCustomerId && !config.credentials) {
    throw new SetupError(
      `${nameOf('WORKSPACE_CUSTOMER_ID')} needs ${nameOf('GOOGLE_APPLICATION_CREDENTIALS')} or ${nameOf('GOOGLE_MANAGEMENT_CREDENTIALS')}. ${CREDENTIALS_REMEDY}`,
    );
  }
  if (
    config.workspaceCustomerId &&
    config.workspaceAdminEmail &&
    config.credentials?.kind !== 'key'
  ) {
    throw delegationNeedsKey(nameOf('WORKSPACE_ADMIN_EMAIL'));
  }
  if (config.googleClientIds.length > 0) return config;
  const nearMiss = config.nearMisses.find(({ meant }) => meant === 'GOOGLE_CLIENT_IDS');
  const hint = nearMiss ? ` ${describeNearMiss(nearMiss)}` : '';
  const name = nameOf('GOOGLE_CLIENT_IDS');
  const problem =
    name === 'GOOGLE_CLIENT_IDS'
      ? 'is not set. Set it, in the environment or .env,'
      : 'is empty. Set it';
  throw new SetupError(
    `${name} ${problem} to your OAuth client IDs from console.cloud.google.com/auth/clients.${hint}`,
  );
}
