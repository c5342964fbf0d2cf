type LogLine = (fields: object, message: string) => void;

/** The part of a logger that riscgate uses. It is given reasons and ids, never tokens or raw errors. */
export interface Logger {
  info: LogLine;
  warn: LogLine;
  error: LogLine;
}
