import { describeError, SetupError } from '../domain/errors.js';

const REMEDIES: [symptom: RegExp, remedy: string][] = [
  [/altnames/, "Put a host name from Redis's certificate in REDIS_URL."],
  [
    /certificate (has expired|is not yet valid)/,
    "Renew Redis's certificate, or correct the clock.",
  ],
  [
    /alert (certificate required|bad certificate)/,
    'riscgate sends no client certificate: set tls-auth-clients to no.',
  ],
  [
    /certificate/,
    "Set NODE_EXTRA_CA_CERTS to a PEM file of the authority that signed Redis's certificate, and restart.",
  ],
  [/WRONGPASS|NOAUTH|invalid password/, 'Correct the user name and password in REDIS_URL.'],
  [/NOPERM|ACL|can't (run|access)/, 'Give the Redis user ~riscgate:* +@all -@dangerous.'],
  [
    /unknown command .(eval|evalsha|select)\b/i,
    'This seems to be a Redis Sentinel, which riscgate does not support. Point REDIS_URL at a host that follows the primary, or unset it to run jobs in process.',
  ],
  [/DB index|SELECT is not allowed/, 'Remove the database number from REDIS_URL.'],
  [/^(MOVED|ASK|CLUSTERDOWN)/, 'Point REDIS_URL at an endpoint that serves every slot.'],
  [/^READONLY/, 'Point REDIS_URL at the primary.'],
  [/^OOM/, 'Free some memory in Redis, or raise maxmemory.'],
  [
    /ECONNRESET|EPIPE|ETIMEDOUT|SSL routines|TLS|Protocol error|no answer|is closed/,
    'Check that Redis is up, and the port and scheme in REDIS_URL: rediss:// for TLS (with no client certificate), else redis://.',
  ],
];

/** A Redis error as one line, with its remedy. */
export function explainRedisError(error: unknown): SetupError {
  // Redis repeats the arguments of a command that it does not know, and AUTH's hold the password.
  const cause = describeError(error).replace(/, with args beginning.*|[.\s]+$/, '');
  const remedy = REMEDIES.find(([symptom]) => symptom.test(cause))?.[1];
  return new SetupError(`${cause}. ${remedy ?? 'Start Redis or correct REDIS_URL.'}`);
}
