import { fileURLToPath } from 'node:url';
import { startChild, type Child, type ChildOptions } from './child.js';
import { scratchFolder } from './folder.js';
import { reservePort } from './port.js';

export type Env = Record<string, string | undefined>;

export const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Runs the built command in an empty folder, with no settings but those given. */
export function riscgate(
  args: string[],
  env: Env = {},
  { clockSkew, ...options }: ChildOptions & { clockSkew?: number } = {},
): Child {
  const wrongClock = `data:text/javascript,const { now } = Date; Date.now = () => now() + ${clockSkew};`;
  return startChild(
    process.execPath,
    [...(clockSkew ? ['--import', wrongClock] : []), CLI, ...args],
    {
      cwd: options.cwd ?? scratchFolder(),
      env: { PATH: process.env.PATH, ...env },
      ...options,
    },
  );
}

export interface Served extends Child {
  url: string;
}

/** Starts `serve` or `worker` and waits until it is ready. */
export async function startRiscgate(args: string[], env: Env): Promise<Served> {
  const port = env.PORT ?? String(await reservePort());
  const url = `http://127.0.0.1:${port}`;
  const child = riscgate(args, { PUBLIC_URL: url, ...env, PORT: port });
  await child.printed('riscgate is ready');
  return { ...child, url };
}
