import type { FastifyInstance } from 'fastify';
import type { Config } from '../config/settings.js';
import { describeError, SetupError } from '../domain/errors.js';
import { SECOND } from '../domain/time.js';

export async function listen(server: FastifyInstance, { host, port }: Config): Promise<void> {
  await server.ready();
  try {
    await server.listen({ host, port });
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    throw new SetupError(
      ['EADDRINUSE', 'EACCES'].includes(code)
        ? `PORT ${port} is in use or reserved (${code}). Set PORT to another.`
        : `HOST ${host} cannot be listened on (${describeError(error)}). Use 127.0.0.1 or 0.0.0.0.`,
    );
  }
}

/** Lets requests in flight finish, but does not wait long for a slow client. */
export async function closeServer(server: FastifyInstance): Promise<void> {
  const deadline = setTimeout(() => server.server.closeAllConnections(), 8 * SECOND);
  // A connection that falls idle after close() began would otherwise stay until the deadline.
  const sweep = setInterval(() => server.server.closeIdleConnections(), 50);
  await server.close();
  clearInterval(sweep);
  clearTimeout(deadline);
}
