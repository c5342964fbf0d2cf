// A signal ends a command at once, until the command has something to finish and calls `untilStopped`.
import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

let stopGracefully: (() => void) | undefined;

function onSignal(signal: NodeJS.Signals): void {
  if (stopGracefully) stopGracefully();
  else process.exit(128 + constants.signals[signal]);
}

/** Unlike the system's default, this works as PID 1 and runs `exit` listeners. It waits for synchronous work. */
export function handleSignals(): void {
  for (const signal of SIGNALS) {
    if (!process.listeners(signal).includes(onSignal)) process.on(signal, onSignal);
  }
}

/** Resolves when asked to stop. Later signals are ignored: npm forwards a second one. */
export function untilStopped(): Promise<void> {
  handleSignals();
  return new Promise((resolve) => (stopGracefully = resolve));
}
