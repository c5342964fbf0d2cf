import type { Profile } from './account.js';
import { storable } from './text.js';

const MAX_TERM = 100;
const MAX_WORDS = 5;
/** The `sub`, and the words of the email and of the name. */
export const MAX_TERMS = 1 + 2 * MAX_WORDS;

/** Case and accents are folded here, not in SQL, so both databases find the same accounts. */
export function foldForSearch(text: string): string {
  const folded = text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase().replaceAll('ς', 'σ');
  return storable(folded.replace(/\s+/g, ' ').trim(), MAX_TERM);
}

/** The text from the start of each of its first words onward: `a b c`, `b c`, `c`. */
function tails(text: string, separators: RegExp): string[] {
  const starts = [...text.matchAll(separators)].map((match) => match.index + match[0].length);
  return [0, ...starts].slice(0, MAX_WORDS).map((start) => text.slice(start));
}

/** An account's search terms, each after a line feed. It is found by the start of any of them. */
export function termsOf({ sub, email, name }: Profile): string {
  const terms = [
    foldForSearch(sub),
    // Dots divide the part before the @ only: nobody searches for "com".
    ...tails(foldForSearch(email ?? ''), /@|[._+-]+(?=.*@)/g),
    ...tails(foldForSearch(name ?? ''), /[ -]+/g),
  ];
  return [...new Set(['', ...terms])].sort().join('\n');
}

export function splitTerms(terms: string): string[] {
  return terms.split('\n').slice(1);
}

/** Sorts after every text that starts with `prefix`. */
export function endOfPrefix(prefix: string): string {
  return `${prefix}\u{10FFFF}`;
}
