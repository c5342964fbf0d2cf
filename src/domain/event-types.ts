const RISC = 'https://schemas.openid.net/secevent/risc/event-type/';
const OAUTH = 'https://schemas.openid.net/secevent/oauth/event-type/';
const SSF = 'https://schemas.openid.net/secevent/ssf/event-type/';
const LEGACY = 'https://accounts.google.com/risc/event/';

/** Each event type we act on, with its URIs. The first is the one in use today. */
export const EVENT_URIS = {
  'sessions-revoked': [`${RISC}sessions-revoked`, `${LEGACY}sessions-revoked`],
  'tokens-revoked': [`${OAUTH}tokens-revoked`, `${LEGACY}all-token-revoked`],
  'token-revoked': [`${OAUTH}token-revoked`, `${LEGACY}one-token-revoked`],
  'account-disabled': [`${RISC}account-disabled`, `${LEGACY}account-disabled`],
  'account-enabled': [`${RISC}account-enabled`],
  'account-credential-change-required': [
    `${RISC}account-credential-change-required`,
    `${LEGACY}account-credential-change-required`,
  ],
  'account-purged': [`${RISC}account-purged`],
  'credential-compromise': [`${RISC}credential-compromise`],
  verification: [`${RISC}verification`, `${SSF}verification`],
} as const;

export type EventType = keyof typeof EVENT_URIS;

const EVENT_TYPES = Object.keys(EVENT_URIS) as EventType[];

/** What a stored event's `type` can be. Findings in Google Workspace have no URI of Google's. */
export const STORED_TYPES = [...EVENT_TYPES, 'unknown', 'workspace'] as const;

const TYPE_OF = new Map<string, EventType>(
  EVENT_TYPES.flatMap((type) => EVENT_URIS[type].map((uri) => [uri, type] as const)),
);

export function eventTypeOf(uri: string): EventType | 'unknown' {
  return TYPE_OF.get(uri) ?? 'unknown';
}
