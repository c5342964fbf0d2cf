import { randomBytes } from 'node:crypto';
import { hashToken } from '../domain/session-token.js';
import type { Store } from '../database/store.js';

export async function issueNonce(store: Store): Promise<string> {
  const nonce = randomBytes(24).toString('base64url');
  await store.saveNonce(hashToken(nonce));
  return nonce;
}
