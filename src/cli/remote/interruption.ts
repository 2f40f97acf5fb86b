export const INTERRUPTED = 130;

let caught: AbortSignal | undefined;

/** From the first call on, Ctrl-C aborts this signal in place of ending the process. A second one ends it. */
export function interruption(): AbortSignal {
  if (caught) return caught;
  const controller = new AbortController();
  let first: number | undefined;
  process.on('SIGINT', () => {
    // npm passes on the Ctrl-C that the terminal has sent already, so one press can arrive twice.
    if (first !== undefined && Date.now() - first > 1000) process.exit(INTERRUPTED);
    first ??= Date.now();
    controller.abort();
  });
  return (caught = controller.signal);
}
