// The public types of riscgate inside an app. They import nothing that would load a library's types.
import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http';
import type { SettingOptions } from '../config/option-types.js';
import type { Device } from '../domain/device.js';
import type { Logger } from '../domain/logger.js';
import type { SignedIn } from '../domain/session.js';
import type { Admitted, EndCode, LinkedSession, Stamp, StampAnswer } from '../domain/stamp.js';
import type { WebhookMessage } from '../domain/webhook.js';

export interface RiscgateOptions extends SettingOptions {
  /**
   * Where settings come from when no option gives them.
   * @default process.env
   */
  env?: Record<string, string | undefined> | undefined;
  /**
   * The path under which your app serves riscgate's routes, such as `'/api/riscgate'`.
   * @default ''
   */
  prefix?: string | undefined;
  /**
   * False leaves jobs to `riscgate worker`, or to `drain`.
   * @default true
   */
  worker?: boolean | undefined;
  /**
   * For a serverless host: Next.js's `after`, Vercel's `waitUntil` or the like. riscgate then does no
   * background work, and hands over the work that each call creates.
   * @default none
   */
  waitUntil?: ((promise: Promise<unknown>) => unknown) | undefined;
  /**
   * Takes each line as `(fields, message)`, as pino and `console` do.
   * @default the Fastify app's logger, or else warnings and errors on standard error
   */
  logger?: Logger | undefined;
  /**
   * Gets each message that a webhook would, at least once and in no fixed order. If it throws, or takes
   * over 10 s, the message is tried again later.
   * @default none
   */
  onMessage?: ((message: WebhookMessage) => unknown) | undefined;
}

export type Handler = (
  req: IncomingMessage,
  res: ServerResponse,
  next?: (error?: unknown) => void,
) => void;

export interface DrainOptions {
  /**
   * The most milliseconds that it may take. Keep it under your host's limit for a request.
   * @default 25000
   */
  timeout?: number | undefined;
}

export interface DrainResult {
  /** False if the time ran out. The rest waits for the next call. */
  done: boolean;
}

/** riscgate inside your process. Each member works unbound, and fails with a `RiscgateError`. */
export interface Riscgate {
  /** All of riscgate's routes, for Next.js, Hono and other servers that use the Fetch API. */
  fetch: (request: Request) => Promise<Response>;
  /** All of riscgate's routes, for `node:http`, Express or Connect. Other requests go to `next`. */
  handler: Handler;
  /**
   * Checks a Google ID token for your own login. Keep the `stamp` in your session. Reviewers see the
   * device, such as `{ ip: req.ip, userAgent: req.headers['user-agent'] }`.
   */
  admit: (idToken: string, device?: Device | null) => Promise<Admitted>;
  /** Ask on every request. It throws for a malformed stamp, and when it cannot tell. */
  check: (stamp: Stamp) => Promise<StampAnswer>;
  /**
   * Ask on every request of a session that Google did not open, for each Google account that its
   * person has linked. Google's block and the allow-lists do not apply. It throws as `check` does.
   */
  checkLinked: (session: LinkedSession) => Promise<StampAnswer>;
  /** A request's riscgate session. Null too if a cookie comes with an unsafe request from another origin. */
  session: (request: {
    method?: string | undefined;
    headers: IncomingHttpHeaders | Headers;
  }) => Promise<SignedIn | null>;
  /** Ends this person's sessions and stamps so far. They can sign in with Google again. */
  revoke: (sub: string) => Promise<void>;
  /** Calls back once, within a second of the end of a stamp or session. Gives a function that stops watching. */
  watch: (stampOrToken: Stamp | string, onEnd: (code: EndCode) => unknown) => () => void;
  /** Does whatever is due: retries, pruning, the watchdog and Workspace polls. It is for a cron route. */
  drain: (options?: DrainOptions) => Promise<DrainResult>;
  close: () => Promise<void>;
}
