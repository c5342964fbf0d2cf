import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { importFrom, type Testing } from '../build.js';
import { commandSurface } from './commands.js';
import { declaredFacts } from './declarations.js';
import { defaultsOf, type Settings } from './defaults.js';
import type { Facts, Surface } from './facts.js';
import { cookiesOf, headersOf } from './headers.js';
import { gateFacts, pluginFacts } from './plugin.js';
import { serverSurface } from './server.js';

type Index = typeof import('../../../dist/index.js');
type Program = typeof import('../../../dist/cli/program.js');

interface Manifest {
  bin: Record<string, string>;
  exports: Record<string, { types: string; default: string }>;
}

/** What a user reaches through package.json, at run time and in types. */
async function packageFacts(build: string): Promise<Facts> {
  const manifest = JSON.parse(readFileSync(join(build, 'package.json'), 'utf8')) as Manifest;
  const facts: Facts = { executables: Object.keys(manifest.bin) };
  const declarations: Record<string, string> = {};
  for (const [path, files] of Object.entries(manifest.exports)) {
    const entry = join('riscgate', path);
    const module = await importFrom<object>(build, files.default);
    facts[`exports of ${entry}`] = Object.keys(module);
    declarations[entry] = join(build, files.types);
  }
  return { ...facts, ...declaredFacts(declarations) };
}

/** Reads the surface of the build in this folder. A release and today's build are read alike. */
export async function readSurface(build: string): Promise<Surface> {
  const { createRiscgate, riscgate } = await importFrom<Index>(build, 'dist/index.js');
  const { startSimulator } = await importFrom<Testing>(build, 'dist/testing.js');
  const { program } = await importFrom<Program>(build, 'dist/cli/program.js');
  const settings = await importFrom<Settings>(build, 'dist/config/settings.js');

  const google = await startSimulator();
  try {
    const server = await serverSurface(build, google);
    const commands = commandSurface(program);
    const declared = await packageFacts(build);
    const offers = {
      ...declared,
      // Only those that its type declares: the rest are for this project's own tests.
      simulator: (declared['type Simulator'] ?? []).filter((name) => name in google),
      settings: settings.SETTING_NAMES,
      'policy rows': Object.keys(settings.loadConfig(google.env).policy),
      ...defaultsOf(settings, google.env),
      ...commands.offers,
      ...(await pluginFacts(riscgate, google.env)),
      ...(await gateFacts(createRiscgate, google.env)),
      ...server.offers,
      ...(await headersOf(build, google)),
      ...(await cookiesOf(build, google)),
    };
    return { offers, demands: { ...commands.demands, ...server.demands } };
  } finally {
    await google.close();
  }
}
