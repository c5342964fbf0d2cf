// What Google puts on the wire, written from its guides. The simulator imports nothing from the
// product: if the two shared a constant, they would agree on the same mistake.

export const ID_TOKEN_ISSUER = 'https://accounts.google.com';
export const EVENT_ISSUER = 'https://accounts.google.com/';
export const STREAM_AUDIENCE =
  'https://risc.googleapis.com/google.identity.risc.v1beta.RiscManagementService';
export const PUSH_DELIVERY = 'https://schemas.openid.net/secevent/risc/delivery-method/push';

export const EVENT_URI = {
  'sessions-revoked': 'https://schemas.openid.net/secevent/risc/event-type/sessions-revoked',
  'account-disabled': 'https://schemas.openid.net/secevent/risc/event-type/account-disabled',
  'account-enabled': 'https://schemas.openid.net/secevent/risc/event-type/account-enabled',
  'account-credential-change-required':
    'https://schemas.openid.net/secevent/risc/event-type/account-credential-change-required',
  'account-purged': 'https://schemas.openid.net/secevent/risc/event-type/account-purged',
  'credential-compromise':
    'https://schemas.openid.net/secevent/risc/event-type/credential-compromise',
  verification: 'https://schemas.openid.net/secevent/risc/event-type/verification',
  'tokens-revoked': 'https://schemas.openid.net/secevent/oauth/event-type/tokens-revoked',
  'token-revoked': 'https://schemas.openid.net/secevent/oauth/event-type/token-revoked',
};

/** An event type, or `account-disabled` with one of its reasons. */
export type EventName = keyof typeof EVENT_URI | `account-disabled:${'hijacking' | 'bulk-account'}`;

/** Milliseconds since 1970. */
export type Clock = () => number;

/** The simulator sends its own events and redirects nowhere else. */
export function isOnThisMachine({ hostname }: URL): boolean {
  return hostname === 'localhost' || hostname === '[::1]' || /^127(\.\d+){3}$/.test(hostname);
}
