import { NextResponse } from 'next/server';
import { auth } from './auth';

export default auth((req) => {
  if (req.auth) return NextResponse.next();
  return NextResponse.redirect(new URL('/', req.url));
});

// Every path needs a session, except these and the home page. Google's events carry no cookie, so
// riscgate's prefix must stay in the list. The console and the cron route check their own callers.
export const config = {
  matcher: '/((?!api/riscgate/|api/auth/|api/cron$|_next/|$).*)',
};
