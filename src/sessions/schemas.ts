import { z } from 'zod';
import type { User } from '../domain/account.js';
import { showSession, type Session } from '../domain/session.js';
import { iso } from '../domain/time.js';

const maybe = z.string().nullable();

export const timeSchema = z.string().meta({ format: 'date-time' });

export const userSchema = z.object({
  id: z.string(),
  sub: z.string().describe("Google's id for the person"),
  email: maybe,
  emailVerified: z.boolean(),
  emailAuthoritative: z.boolean().describe('Whether Google vouches for the email'),
  name: maybe,
  givenName: maybe,
  familyName: maybe,
  picture: maybe,
  locale: maybe,
  hostedDomain: maybe,
}) satisfies z.ZodType<User>;

export const sessionSchema = z.object({
  id: z.string(),
  createdAt: timeSchema,
  expiresAt: timeSchema.describe('It ends sooner if it is left idle or revoked'),
});

export const listedSessionSchema = sessionSchema.extend({
  lastSeenAt: timeSchema,
  ip: maybe,
  userAgent: maybe,
});

export function showListedSession(session: Session): z.infer<typeof listedSessionSchema> {
  const { lastSeenAt, ip, userAgent } = session;
  return { ...showSession(session), lastSeenAt: iso(lastSeenAt), ip, userAgent };
}
