// Asks real next-auth 4 for the session of a valid cookie, and prints each outcome as JSON.
import { createRequire } from 'node:module';
import { getRiscgate } from 'riscgate';
import { withRiscgate } from 'riscgate/authjs';

const require = createRequire(import.meta.url);
const { getServerSession } = require('next-auth4/next');
const { encode } = require('next-auth4/jwt');
const Google = require('next-auth4/providers/google').default;
const Credentials = require('next-auth4/providers/credentials').default;

const secret = 'a secret for this check';
const cookie = await encode({ secret, token: { sub: '42', email: 'user42@example.com' } });
const wrap = (config) => withRiscgate(getRiscgate(), config);

async function outcome(provider, configure) {
  let error;
  const logger = { warn() {}, error: (_code, cause) => (error = cause.message) };
  const request = { headers: {}, cookies: { 'next-auth.session-token': cookie } };
  const response = { getHeader() {}, setHeader() {} };
  try {
    const config = configure({ secret, logger, providers: [provider] });
    const session = await getServerSession(request, response, config);
    return { signedIn: session !== null, error };
  } catch (thrown) {
    return { signedIn: false, error: thrown.message };
  }
}

const google = () => Google({ clientId: 'id', clientSecret: 'secret' });
console.log(
  JSON.stringify({
    unwrapped: await outcome(google(), (config) => config),
    google: await outcome(google(), wrap),
    // With no Google provider, nothing in the configuration tells the two versions apart.
    credentials: await outcome(Credentials({ credentials: {}, authorize: () => null }), wrap),
  }),
);
