// More logins, whose users are in a database.
import NextAuth from 'next-auth';
import type { EmailConfig, Provider } from 'next-auth/providers';
import Google from 'next-auth/providers/google';
import type { NextRequest } from 'next/server';
import { withRiscgate } from 'riscgate/authjs';
import { gate } from '../../../../../../lib/gate';
import { memoryAdapter } from '../../../../../../lib/memory-adapter';

let lastMail = '';

const mail: EmailConfig = {
  id: 'email',
  type: 'email',
  name: 'Email',
  sendVerificationRequest: ({ url }) => void (lastMail = url),
};

function configure(name: string, strategy: 'jwt' | 'database', providers: Provider[]) {
  const basePath = `/api/auth/linked/${name}`;
  return { basePath, adapter: memoryAdapter(), session: { strategy }, providers };
}

const jwt = configure('jwt', 'jwt', [Google, mail]);
const logins = {
  // A function that gives the configuration, which next-auth calls for each request.
  jwt: NextAuth(withRiscgate(gate, () => ({ ...jwt }))),
  database: NextAuth(withRiscgate(gate, configure('database', 'database', [Google, mail]))),
  'no-mail': NextAuth(withRiscgate(gate, configure('no-mail', 'database', [Google]))),
};

async function handle(request: NextRequest) {
  const [name, action] = request.nextUrl.pathname.split('/').slice(4);
  const { handlers, auth } = logins[name as keyof typeof logins];
  if (action === 'last-mail') return new Response(lastMail);
  if (action !== 'me') return handlers.GET(request);
  const session = await auth();
  if (!session) return new Response(null, { status: 401 });
  return new Response(session.user?.email);
}

export { handle as GET, handle as POST };
