import { redirect } from 'next/navigation';
import type { ReactNode } from 'react';
import { auth, signOut } from '../../auth';

async function signOutToHome(): Promise<void> {
  'use server';
  await signOut({ redirectTo: '/' });
}

export default async function Dashboard(): Promise<ReactNode> {
  // The page checks too, so that it stays protected if proxy.ts's matcher is changed.
  const session = await auth();
  if (!session) redirect('/');
  return (
    <>
      <h1>Your dashboard</h1>
      <p>
        You are signed in as <strong>{session.user?.email}</strong>. If Google reports that this
        account was hijacked, your next request is refused.
      </p>
      <form action={signOutToHome}>
        <button>Sign out</button>
      </form>
    </>
  );
}
