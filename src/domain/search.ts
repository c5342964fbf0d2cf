import type { Profile } from './account.js';
import { storable } from './text.js';

const MAX_TERM = 100;
const MAX_WORDS = 5;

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

/** An account is found by any text that one of its terms starts with. */
export function searchTerms({ sub, email, name }: Profile): string[] {
  const terms = [
    foldForSearch(sub),
    // Dots divide the part before the @ only: nobody searches for "com".
    ...tails(foldForSearch(email ?? ''), /@|[._+-]+(?=.*@)/g),
    ...tails(foldForSearch(name ?? ''), /[ -]+/g),
  ];
  return [...new Set(terms)].filter((term) => term !== '').sort();
}
