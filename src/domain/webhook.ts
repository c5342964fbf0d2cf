import type { RiscEvent } from './app-event.js';
import type { FlagOutcome, Severity } from './flag.js';
import type { StreamProblem } from './stream-health.js';
import type { TokenIdentifier } from './subject.js';

interface About {
  sub: string;
  /** Null for a `sub` that has no account here. */
  accountId: string | null;
}

interface Caused extends About {
  /** A policy row, or `admin_revoked`, `admin_blocked`, `admin_unblocked`, `app_revoked` or `signed_out_everywhere`. */
  cause: string;
  /** That of Google's event, when one was the cause. */
  jti?: string;
}

/** No message holds profile data, so none has to be chased when an account is erased. */
export interface WebhookData {
  'account.created': About;
  /** End your own sessions that began at or before `cutoff`. */
  'account.sessions_revoked': Caused & { cutoff: string };
  'account.blocked': Caused;
  'account.unblocked': Caused;
  'account.flagged': Caused & { flagId: string; severity: Severity };
  'account.erased': About;
  /** Each of Google's events and each Workspace finding, whatever it changed. */
  'event.received': RiscEvent & Pick<About, 'accountId'>;
  /** `outcome` is null if the reviewer gave none. */
  'flag.resolved': About & { flagId: string; outcome: FlagOutcome | null };
  'token.revoked': Partial<About> & TokenIdentifier;
  /** End all your own sessions that began at or before `cutoff`. */
  'sessions.revoked_all': { cutoff: string };
  'stream.unhealthy': { problem: StreamProblem; detail: string };
}

export type WebhookType = keyof WebhookData;

export type WebhookMessage = {
  [Type in WebhookType]: { type: Type; timestamp: string; data: WebhookData[Type] };
}[WebhookType];
