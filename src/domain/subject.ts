import { isSub } from './account.js';
import { GOOGLE_ISSUER, isSpellingOf } from './issuer.js';
import { isRecord, optionalText } from './text.js';

const MAX_NESTING = 3;
const FORMATS_WITH_SUB = new Set(['iss-sub', 'iss_sub', 'id_token_claims', 'id-token-claims']);

/** A subject and those inside it: its `aliases`, and the `user` of a `complex` one. */
function flatten(subject: unknown, depth: number): Record<string, unknown>[] {
  if (!isRecord(subject) || depth > MAX_NESTING) return [];
  const aliases: unknown[] = Array.isArray(subject.identifiers) ? subject.identifiers : [];
  return [subject, ...[subject.user, ...aliases].flatMap((inner) => flatten(inner, depth + 1))];
}

/** The first Google `sub` among these subjects. An email never links an event to an account. */
export function findSub(subjects: unknown[], issuer: string): string | null {
  for (const subject of subjects.flatMap((outer) => flatten(outer, 0))) {
    const { format = subject.subject_type ?? 'iss_sub', iss = issuer, sub } = subject;
    const fromGoogle = isSpellingOf(issuer, iss) || isSpellingOf(GOOGLE_ISSUER, iss);
    if (FORMATS_WITH_SUB.has(format as string) && fromGoogle && isSub(sub)) return sub;
  }
  return null;
}

/** How a `token-revoked` event names the refresh token. */
export interface TokenIdentifier {
  tokenType: string | null;
  tokenIdentifierAlg: string | null;
  token: string | null;
}

export function findTokenIdentifier(subjects: unknown[]): TokenIdentifier {
  const subject = subjects.filter(isRecord).find(({ token }) => typeof token === 'string');
  return {
    tokenType: optionalText(subject?.token_type, 64),
    tokenIdentifierAlg: optionalText(subject?.token_identifier_alg, 64),
    token: optionalText(subject?.token, 1024),
  };
}
