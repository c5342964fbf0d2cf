// The benchmark's population. Everything about a person follows from their number.
import { hash } from 'node:crypto';

export interface Person {
  sub: string;
  email: string;
  name: string;
  given_name: string;
  family_name: string;
  picture: string;
  token: string;
}

export const USER_AGENT =
  'Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36';
export const PEER_SECRET = 'a secret for the peers, used on loopback only';

/** Subs, names and tokens are scattered, as real ones are, so no index is filled in order. */
export function person(n: number): Person {
  const hex = hash('sha256', `person ${n}`);
  const [given, family] = [`G${hex.slice(20, 26)}`, `F${hex.slice(26, 33)}`];
  return {
    sub: `1${BigInt(`0x${hex.slice(0, 16)}`)
      .toString()
      .padStart(20, '0')}`,
    email: `${given}.${family}@example.com`.toLowerCase(),
    name: `${given} ${family}`,
    given_name: given,
    family_name: family,
    picture: `https://photos.example.com/a/${hex}=s96-c`,
    token: `rg_${hash('sha256', hex, 'base64url')}`,
  };
}

/** `count` numbers that end in `digit`. Each last digit has its own part to play. */
export function endingIn(digit: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => index * 10 + digit);
}

export const IN_USE = 0;
export const SIGNING_IN = 1;

export const FLAGGED = 3;

/** A fixed order that has nothing to do with the order of storage. */
export function shuffled(numbers: number[]): number[] {
  const key = (n: number): number => Math.imul(n ^ (n >>> 7), 0x9e3779b1) >>> 0;
  return numbers.toSorted((a, b) => key(a) - key(b));
}
