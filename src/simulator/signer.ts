import { randomUUID } from 'node:crypto';
import { CompactSign, exportJWK, generateKeyPair, type CryptoKey, type JWK } from 'jose';
import type { Simulator } from './public-types.js';

export interface Signer extends Pick<Simulator, 'sign' | 'rotateKeys'> {
  publicKeys: () => JWK[];
}

interface Key {
  jwk: JWK;
  privateKey: CryptoKey;
}

async function newKey(): Promise<Key> {
  const { publicKey, privateKey } = await generateKeyPair('RS256');
  const jwk = { ...(await exportJWK(publicKey)), kid: randomUUID(), alg: 'RS256', use: 'sig' };
  return { jwk, privateKey };
}

/** An RSA key takes long to make, so all the simulators of a process start with the same one. */
let firstKey: Promise<Key> | undefined;

/** The keys never leave memory. */
export async function createSigner(): Promise<Signer> {
  let current = await (firstKey ??= newKey());
  let published = [current.jwk];
  return {
    sign: (claims, header) =>
      new CompactSign(Buffer.from(JSON.stringify(claims)))
        .setProtectedHeader({ alg: 'RS256', kid: current.jwk.kid, typ: 'JWT', ...header })
        .sign(current.privateKey),
    async rotateKeys() {
      const next = await newKey();
      published = [next.jwk, current.jwk];
      current = next;
    },
    publicKeys: () => published,
  };
}
