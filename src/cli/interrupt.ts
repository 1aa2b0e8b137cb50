/** The first Ctrl-C asks the command to stop where that is safe. The second ends it at once, which is as safe as a crash. */

import { HoldfastError } from '../errors/index.ts';

const EXIT_CODES = { SIGHUP: 129, SIGINT: 130, SIGPIPE: 141, SIGTERM: 143 };
const controller = new AbortController();

export const interrupted: AbortSignal = controller.signal;

export function interrupt(signal: keyof typeof EXIT_CODES = 'SIGINT'): void {
  process.exitCode = EXIT_CODES[signal];
  if (interrupted.aborted) {
    process.exit();
  }

  controller.abort(new HoldfastError('CANCELLED', 'Stopped. What was already saved is kept.'));
}

export function listenForInterrupts(): void {
  for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM'] as const) {
    process.on(signal, () => interrupt(signal));
  }
}
