type LogLine = (fields: object, message: string) => void;

/** The part of pino that riscgate uses. Pass it reasons and ids, never tokens or raw errors. */
export interface Log {
  info: LogLine;
  warn: LogLine;
  error: LogLine;
}
