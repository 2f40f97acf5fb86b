import { connect } from 'node:net';
import { ANSWER, outcomeOfSocketError, SILENCE, type Outcome, type Target } from './outcome.js';

/** Whether the port accepts a connection. */
export function probeTcp({ address, timeoutMs }: Target, port: number): Promise<Outcome> {
  return new Promise((resolve) => {
    const socket = connect(port, address, () => finish(ANSWER));
    socket.on('error', (error) => finish(outcomeOfSocketError(error)));
    const timer = setTimeout(finish, timeoutMs, SILENCE);
    function finish(outcome: Outcome): void {
      clearTimeout(timer);
      socket.destroy();
      resolve(outcome);
    }
  });
}
