import NextAuth from 'next-auth';
import Google from 'next-auth/providers/google';
import { withRiscgate } from 'riscgate/authjs';
import { gate } from './lib/gate';

export const { handlers, auth, signIn, signOut } = NextAuth(
  withRiscgate(gate, { providers: [Google] }),
);
