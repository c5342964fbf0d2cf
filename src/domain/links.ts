/** Which Google accounts each of an app's users has signed in with. */
export interface Links {
  save: (userId: string, sub: string) => Promise<void>;
  subsOf: (userId: string) => Promise<string[]>;
}

/** A gate keeps its links under this key. They are for our adapters, and no part of the public API. */
export const LINKS = Symbol.for('riscgate.links');

export interface HasLinks {
  [LINKS]: Links;
}
