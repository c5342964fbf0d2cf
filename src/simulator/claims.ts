import { randomUUID } from 'node:crypto';
import { EVENT_ISSUER, EVENT_URI, ID_TOKEN_ISSUER, type Clock, type EventName } from './wire.js';

/** Any claim may be given; `undefined` leaves one out. */
export interface IdTokenClaims {
  sub: string;
  iat?: number;
  [claim: string]: unknown;
}

export interface EventOptions {
  /** Whom it concerns. `verification` needs none. */
  sub?: string;
  iat?: number;
  jti?: string;
  /** For `verification`. */
  state?: string;
  /** For `token-revoked`. */
  refreshToken?: string;
}

export interface ClaimWriter {
  idToken(claims: IdTokenClaims): object;
  event(name: EventName, options: EventOptions): object;
}

function eventBody(type: string, reason: string | undefined, options: EventOptions): object {
  const { sub, state = 'simulated', refreshToken = '1//0simulated-refresh-token' } = options;
  if (type === 'verification') return { state };
  const person = sub && { subject_type: 'iss-sub', iss: EVENT_ISSUER, sub };
  if (type !== 'token-revoked') return { subject: person, reason };
  const subject = {
    subject_type: 'oauth_token',
    token_type: 'refresh_token',
    token_identifier_alg: 'prefix',
    token: refreshToken.slice(0, 16),
  };
  return { subject, token_subject: person };
}

/** Writes claims as Google would for one OAuth client. */
export function createClaimWriter(clientId: string, clock: Clock): ClaimWriter {
  const latest = new Map<string, { iat: number; isEvent: boolean }>();

  // `iat` has one-second steps, and a tie goes to the revocation. So what follows an event within
  // its second is stamped a second later, and calls keep the order they were made in.
  function stamp(sub: string, isEvent: boolean, mustFollow: boolean): number {
    const last = latest.get(sub) ?? { iat: 0, isEvent: false };
    const earliest = last.iat + (last.isEvent && mustFollow ? 1 : 0);
    const iat = Math.max(Math.floor(clock() / 1000), earliest);
    latest.set(sub, { iat, isEvent });
    return iat;
  }

  return {
    idToken({ iat, ...claims }) {
      const issuedAt = iat ?? stamp(claims.sub, false, true);
      return {
        iss: ID_TOKEN_ISSUER,
        aud: clientId,
        azp: clientId,
        email: `user${claims.sub}@example.com`,
        email_verified: true,
        iat: issuedAt,
        exp: issuedAt + 3600,
        ...claims,
      };
    },
    event(name, options) {
      const [type, reason] = name.split(':') as [keyof typeof EVENT_URI, string?];
      const { sub = '', jti = randomUUID() } = options;
      const iat = options.iat ?? stamp(sub, true, type === 'account-enabled');
      const events = { [EVENT_URI[type]]: eventBody(type, reason, options) };
      return { iss: EVENT_ISSUER, aud: clientId, iat, jti, events };
    },
  };
}
