import { startChild, type ChildOptions } from './child.js';

/** For a step that prepares a test: gives the program's output, and throws unless it exits with 0. */
export async function runToSuccess(
  program: string,
  args: string[],
  options: ChildOptions = {},
): Promise<string> {
  const { code, stdout, stderr } = await startChild(program, args, options).exited;
  if (code === 0) return stdout;
  throw new Error(`${[program, ...args].join(' ')} exited with ${code}:\n${stderr}`);
}
