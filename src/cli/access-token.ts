// Reads the token for `--access-token-stdin`. No error quotes the input, which may be any secret.
import { decodeText } from '../config/text-file.js';
import { SetupError } from '../domain/errors.js';

const MAX_BYTES = 16 * 1024;

/** The characters of a bearer token, from RFC 6750. */
const BEARER_TOKEN = /^[\w.~+/-]+=*$/;

const PIPE_IT =
  'Pipe in the output of `gcloud auth print-access-token --impersonate-service-account=… --scopes=…`.';

/** What people pipe in by mistake. The first match decides. */
const MISTAKES: [symptom: RegExp, problem: string][] = [
  [/^$/, `got no input. If gcloud printed an error, correct that first. ${PIPE_IT}`],
  [/^ERROR:/m, 'got an error message from gcloud. Remove any 2>&1 to read it.'],
  [
    /^WARNING:/m,
    'got a warning from gcloud. Remove any 2>&1, or give gcloud --verbosity=error, so that it prints only the token.',
  ],
  [
    /^eyJ[\w-]*\.[\w-]+\.[\w-]*$/,
    `got an ID token or another JWT, not an access token. ${PIPE_IT}`,
  ],
  [/^1\/\//, `got a refresh token, not an access token. ${PIPE_IT}`],
  [
    /^\{/,
    'got JSON, not a bare token. Give gcloud no --format. For a key file, set GOOGLE_APPLICATION_CREDENTIALS instead.',
  ],
];

function fail(problem: string): never {
  throw new SetupError(`--access-token-stdin ${problem}`);
}

export async function readAccessToken(): Promise<string> {
  // A terminal would show a pasted token, and keep it in its scrollback.
  if (process.stdin.isTTY) fail(`reads from a pipe, not from a terminal. ${PIPE_IT}`);
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk as Buffer]);
    if (bytes.length > MAX_BYTES) fail(`got more than 16 KiB, which is no token. ${PIPE_IT}`);
  }
  const token = decodeText(bytes).trim();
  const mistake = MISTAKES.find(([symptom]) => symptom.test(token));
  if (mistake) fail(mistake[1]);
  if (!BEARER_TOKEN.test(token)) fail(`must get one token and no other text. ${PIPE_IT}`);
  return token;
}
