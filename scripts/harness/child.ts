import { spawn, type SpawnOptions } from 'node:child_process';
import { until } from './wait.js';

export interface Exit {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface Child {
  pid: number;
  /** What it has printed lately, on both streams. */
  output(): string;
  printed(text: string): Promise<void>;
  exited: Promise<Exit>;
  signal(signal: NodeJS.Signals): void;
  stop(signal?: NodeJS.Signals): Promise<Exit>;
}

export interface ChildOptions extends SpawnOptions {
  input?: string | Buffer;
}

const KEPT_OUTPUT = 4_000_000;
const alive = new Set<() => void>();
process.on('exit', () => alive.forEach((kill) => kill()));

/** A child process that does not outlive this one. */
export function startChild(program: string, args: string[], options: ChildOptions = {}): Child {
  // tap puts its loaders into every child's NODE_OPTIONS. Users run without them, and start sooner.
  const child = spawn('env', ['-u', 'NODE_OPTIONS', program, ...args], options);
  const kill = (): void => void child.kill(options.killSignal ?? 'SIGKILL');
  alive.add(kill);
  child.stdin?.on('error', () => undefined).end(options.input);

  const text = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream]?.setEncoding('utf8').on('data', (chunk: string) => {
      text[stream] += chunk;
      if (text[stream].length > 2 * KEPT_OUTPUT) text[stream] = text[stream].slice(-KEPT_OUTPUT);
    });
  }
  const output = (): string => text.stdout + text.stderr;
  const exited = new Promise<Exit>((resolve, reject) => {
    child.on('error', reject).on('close', (code) => {
      alive.delete(kill);
      resolve({ code, ...text });
    });
  });

  return {
    pid: child.pid ?? 0,
    output,
    exited,
    async printed(expected) {
      await until(`"${expected}"`, () => output().includes(expected) || !alive.has(kill));
      if (!output().includes(expected)) throw new Error(`${program} ended early:\n${output()}`);
    },
    signal: (signal) => void child.kill(signal),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}
