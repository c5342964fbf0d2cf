import { createRiscgate } from '../../dist/index.js';
import { newDatabase } from './databases.js';

/** A logger that keeps each line as `level: message {fields}`. */
export function recordingLogger() {
  const lines = [];
  const at = (level) => (fields, message) =>
    lines.push(`${level}: ${message} ${JSON.stringify(fields)}`);
  return { lines, info: at('info'), warn: at('warn'), error: at('error') };
}

/** An embedded gate on a new database, with no background work unless the options ask for it. */
export async function openGate(t, google, options = {}) {
  const databaseUrl = options.databaseUrl ?? (await newDatabase(t));
  const logger = recordingLogger();
  const gate = await createRiscgate({
    env: google.env,
    worker: false,
    databaseUrl,
    logger,
    ...options,
  });
  t.teardown(gate.close);
  return { gate, databaseUrl, logged: () => logger.lines.join('\n') };
}

export const post = (path, body, headers = {}) =>
  new Request(`http://localhost${path}`, { method: 'POST', body, headers, duplex: 'half' });
