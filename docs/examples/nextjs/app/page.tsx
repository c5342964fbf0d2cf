import { redirect } from 'next/navigation';
import type { ReactNode } from 'react';
import { auth, signIn } from '../auth';

async function signInWithGoogle(): Promise<void> {
  'use server';
  await signIn('google', { redirectTo: '/dashboard' });
}

export default async function Home(): Promise<ReactNode> {
  if (await auth()) redirect('/dashboard');
  return (
    <>
      <h1>You are signed out</h1>
      <p>Sign in to open your dashboard.</p>
      <form action={signInWithGoogle}>
        <button>Sign in with Google</button>
      </form>
    </>
  );
}
