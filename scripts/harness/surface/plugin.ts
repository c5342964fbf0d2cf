import { join } from 'node:path';
import { fastify, type RouteOptions } from 'fastify';
import { z } from 'zod';
import type { createRiscgate, riscgate } from '../../../dist/index.js';
import { scratchFolder } from '../folder.js';
import type { Env } from '../riscgate.js';
import type { Facts } from './facts.js';

/** A route's paths. A parameter that has a list of values stands for one path with each. */
function pathsOf({ url, schema }: RouteOptions): string[] {
  const params = schema?.params instanceof z.ZodObject ? schema.params.shape : {};
  let paths = [url];
  for (const [name, param] of Object.entries(params)) {
    if (!(param instanceof z.ZodEnum)) continue;
    paths = paths.flatMap((path) => param.options.map((one) => path.replace(`:${name}`, `${one}`)));
  }
  return paths.map((path) => path.replace(/:\w+/g, '{}'));
}

function membersOf(object: object): string[] {
  return Object.entries(object).map(([name, value]) => `${name} is of type ${typeof value}`);
}

/** The members of the `Riscgate` object at run time, whatever its type declares. */
export async function gateFacts(create: typeof createRiscgate, env: Env): Promise<Facts> {
  const databaseUrl = join(scratchFolder(), 'riscgate.db');
  const gate = await create({ env, databaseUrl, worker: false });
  await gate.close();
  return { 'members of createRiscgate()': membersOf(gate) };
}

/** What the plugin adds to a host app: every route, described in OpenAPI or not. */
export async function pluginFacts(plugin: typeof riscgate, env: Env): Promise<Facts> {
  const host = fastify();
  const routes: string[] = [];
  host.addHook('onRoute', (route) => {
    for (const method of [route.method].flat())
      routes.push(...pathsOf(route).map((path) => `${method} ${path}`));
  });
  try {
    const databaseUrl = join(scratchFolder(), 'riscgate.db');
    // The routes for CORS preflights exist only when an origin is allowed.
    const allowedOrigins = 'https://app.example.com';
    await host.register(plugin, { env, databaseUrl, allowedOrigins, worker: false }).ready();
    return {
      routes: [...new Set(routes)].sort(),
      decorators: ['requireSession'].filter((name) => host.hasDecorator(name)),
      'members of app.riscgate': membersOf(host.riscgate),
    };
  } finally {
    await host.close();
  }
}
