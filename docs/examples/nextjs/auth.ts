import NextAuth from 'next-auth';
import Google from 'next-auth/providers/google';
import { headers } from 'next/headers';
import type { Device } from 'riscgate';
import { withRiscgate } from 'riscgate/authjs';
import { gate } from './lib/gate';

// Reviewers see this. A visitor can forge X-Forwarded-For, unless your host overwrites it.
async function device(): Promise<Device> {
  const sent = await headers();
  return { ip: sent.get('x-forwarded-for'), userAgent: sent.get('user-agent') };
}

export const { handlers, auth, signIn, signOut } = NextAuth(
  withRiscgate(gate, { providers: [Google] }, { device }),
);
