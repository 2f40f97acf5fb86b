type Write = (fields: object, message: string) => void;

/** Callers pass ids and messages, never a request or a connection, so nothing secret can reach a log. */
export interface Log {
  debug: Write;
  info: Write;
  warn: Write;
  error: Write;
}
