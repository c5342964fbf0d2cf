import { compactVerify } from 'jose';
import type { AllowLists } from '../domain/allow-lists.js';
import {
  EVENT_TOKEN_CHECKS,
  ID_TOKEN_CHECKS,
  runChecks,
  type CheckResult,
  type Claims,
} from '../domain/claim-checks.js';
import { GOOGLE_ISSUER } from '../domain/issuer.js';
import { quote } from '../domain/text.js';
import type { Clock } from '../domain/time.js';
import type { GoogleKeys } from './keys.js';
import { decodeToken, type UnverifiedToken } from './token-format.js';

export type TokenKind = 'id' | 'event';

export interface Verdict {
  /** Not to be trusted unless `failed` is undefined. */
  claims: Claims;
  checks: CheckResult[];
  /** The first check that failed. */
  failed: { name: string; failure: string } | undefined;
}

/** Throws `keys_unavailable` when no verdict is possible. */
export type Verifier = (kind: TokenKind, token: string) => Promise<Verdict>;

export interface VerifierSettings extends AllowLists {
  googleClientIds: string[];
  googleJwksUrl: string;
}

function verdict(claims: Claims, checks: CheckResult[]): Verdict {
  const failed = checks.find(({ failure }) => failure !== false) as Verdict['failed'];
  return { claims, checks, failed };
}

export function createVerifier(
  settings: VerifierSettings,
  keys: GoogleKeys,
  clock: Clock,
  clientIdsName = 'GOOGLE_CLIENT_IDS',
): Verifier {
  const expected = { clientIds: settings.googleClientIds, clientIdsName, lists: settings };
  const idTokenSource = { issuer: GOOGLE_ISSUER, jwksUrl: settings.googleJwksUrl };

  async function checkSignature(
    token: string,
    { kid }: UnverifiedToken,
    jwksUrl: string,
  ): Promise<string | false> {
    const key = await keys.find(jwksUrl, kid);
    if (!key) return `Google publishes no key ${quote(kid)}`;
    try {
      await compactVerify(token, key, { algorithms: ['RS256'] });
      return false;
    } catch {
      return "the signature does not match Google's key";
    }
  }

  return async (kind, token) => {
    const decoded = decodeToken(token);
    if (typeof decoded === 'string') return verdict({}, [{ name: 'format', failure: decoded }]);

    const { issuer, jwksUrl } = kind === 'id' ? idTokenSource : await keys.discovery();
    const signature = await checkSignature(token, decoded, jwksUrl);
    const checks = kind === 'id' ? ID_TOKEN_CHECKS : EVENT_TOKEN_CHECKS;
    return verdict(decoded.claims, [
      { name: 'format', failure: false },
      { name: 'signature', failure: signature },
      ...runChecks(checks, decoded.claims, { ...expected, issuer, now: clock() }),
    ]);
  };
}
