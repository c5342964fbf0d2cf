// The logger of a long-running command. It never waits for its reader, since every route would wait
// too.
import { setTimeout as sleep } from 'node:timers/promises';
import { pino, type Logger } from 'pino';
import { Counter } from 'prom-client';
import { SECOND } from '../domain/time.js';

const MAX_WAITING = 1024 * 1024;
const WAIT_AT_EXIT = 3 * SECOND;

export const droppedLines = new Counter({
  name: 'riscgate_log_lines_dropped_total',
  help: 'Log lines that standard output did not take',
  registers: [],
});

/** Node writes to a file at once, and queues what a pipe or a socket cannot take yet. */
export function openLogger(level: string): Logger {
  const { stdout } = process;
  // A closed pipe or a full disk is counted by the write that meets it.
  stdout.on('error', () => undefined);
  // Node waits for a terminal, and Ctrl-S or a stalled ssh session stops one from reading.
  if (stdout.isTTY) {
    (stdout as { _handle?: { setBlocking?(on: boolean): void } })._handle?.setBlocking?.(false);
  }

  let unreported = 0;
  function drop(): void {
    unreported++;
    droppedLines.inc();
  }

  function afterWrite(error?: Error | null): void {
    if (error) return drop();
    if (unreported === 0 || stdout.writableLength > 0) return;
    const dropped = unreported;
    unreported = 0;
    log.error({ dropped }, 'log lines were dropped, because standard output did not take them');
  }

  function write(line: string): void {
    if (stdout.writableLength > MAX_WAITING) drop();
    else stdout.write(line, afterWrite);
  }

  const log = pino({ level }, { write });
  return log;
}

/** Gives a slow reader time for the last lines. One that has stopped must not prevent the exit. */
export async function flushLogger(): Promise<void> {
  const deadline = performance.now() + WAIT_AT_EXIT;
  while (process.stdout.writableLength > 0 && performance.now() < deadline) await sleep(20);
}
