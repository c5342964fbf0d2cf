// Two more logins, one for each kind of session, with users in a database and with magic links.
import NextAuth from 'next-auth';
import Google from 'next-auth/providers/google';
import type { NextRequest } from 'next/server';
import { withRiscgate } from 'riscgate/authjs';
import { gate } from '../../../../../../lib/gate';
import { memoryAdapter } from '../../../../../../lib/memory-adapter';

let lastMail = '';

function login(strategy: 'jwt' | 'database') {
  const adapter = memoryAdapter();
  return NextAuth(
    withRiscgate(gate, {
      basePath: `/api/auth/linked/${strategy}`,
      adapter,
      session: { strategy },
      providers: [
        Google,
        {
          id: 'email',
          type: 'email',
          name: 'Email',
          sendVerificationRequest: ({ url }) => void (lastMail = url),
        },
      ],
    }),
  );
}

const logins = { jwt: login('jwt'), database: login('database') };

async function handle(request: NextRequest) {
  const [strategy, action] = request.nextUrl.pathname.split('/').slice(4);
  const { handlers, auth } = logins[strategy as keyof typeof logins];
  if (action === 'last-mail') return new Response(lastMail);
  if (action !== 'me') return handlers.GET(request);
  const session = await auth();
  if (!session) return new Response(null, { status: 401 });
  return new Response(session.user?.email);
}

export { handle as GET, handle as POST };
