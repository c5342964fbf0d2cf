import { z } from 'zod';
import type { Content } from './html.js';
import { notice } from './parts.js';

const NOTICES = {
  'revoke-sessions': 'All sessions have been ended.',
  block: 'The account is blocked, and its sessions have been ended.',
  unblock: 'The block is lifted. Ended sessions stay ended.',
  erase: 'The personal data has been erased. Any block still holds.',
  resolved: 'Resolved.',
  'already-resolved':
    'A flag you chose was already resolved or erased, so your note and outcome were not saved on it.',
  'none-chosen': 'Tick at least one flag to resolve.',
  retried: 'It has been queued again.',
};

export type Done = keyof typeof NOTICES;

/** The redirect carries only a key into this list, so a crafted link cannot show its own text. */
export const done = z
  .enum(Object.keys(NOTICES) as Done[])
  .optional()
  .catch(undefined);

export function doneNotice(key: Done | undefined): Content {
  const succeeded = key !== 'none-chosen' && key !== 'already-resolved';
  return key && notice(succeeded ? 'good' : 'medium', NOTICES[key]);
}
