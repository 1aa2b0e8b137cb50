/** A byte stream over a MessagePort, with backpressure. Safari cannot transfer streams themselves. */

import { unshared } from '../bytes/arrays.ts';
import { MiB } from '../limits/index.ts';
import { Listeners } from '../tasks/index.ts';

/** Sent and not yet taken by the reader. */
const WINDOW_BYTES = 1 * MiB;
/** A receipt for every part would double the messages. */
const RECEIPT_BYTES = WINDOW_BYTES / 4;

/** A number says that the reader took that many bytes. */
type Signal = Uint8Array | number | 'end' | 'abort' | 'cancel';

/** Tells whoever has the other port that this end has gone, whether they read or write. */
export function breakPort(port: MessagePort): void {
  port.postMessage('cancel' satisfies Signal);
  port.postMessage('abort' satisfies Signal);
}

/** With `takes`, the whole buffer behind each part that is written moves to the other side. */
export function portStream(
  port: MessagePort,
  { takes = false } = {},
): {
  readable: ReadableStream<Uint8Array>;
  writable: WritableStream<Uint8Array>;
  givesBuffers: true;
} {
  const changes = new Listeners();
  const arrived: (Uint8Array | 'end' | 'abort')[] = [];
  const send = (signal: Signal, transfer: Transferable[] = []): void => port.postMessage(signal, transfer);
  let untaken = 0;
  let unreported = 0;
  let isCancelled = false;

  port.onmessage = ({ data }: MessageEvent<Signal>) => {
    if (typeof data === 'number') {
      untaken -= data;
    } else if (data === 'cancel') {
      isCancelled = true;
    } else {
      arrived.push(data);
    }

    changes.emit();
  };

  const readable = new ReadableStream<Uint8Array>({
    async pull(controller) {
      await changes.until(() => arrived.length > 0);
      const next = arrived.shift();

      if (next instanceof Uint8Array) {
        unreported += next.length;
        if (unreported >= RECEIPT_BYTES) {
          send(unreported);
          unreported = 0;
        }

        controller.enqueue(next);
      } else if (next === 'end') {
        controller.close();
      } else {
        controller.error(new Error('The stream broke off at its source.'));
      }
    },
    cancel: () => send('cancel'),
  });

  const writable = new WritableStream<Uint8Array>({
    async write(bytes) {
      await changes.until(() => isCancelled || untaken < WINDOW_BYTES);
      if (isCancelled) {
        throw new DOMException('The reader has gone.', 'AbortError');
      }

      const sent = takes ? unshared(bytes) : bytes.slice();
      untaken += sent.length;
      send(sent, [sent.buffer]);
    },
    close: () => send('end'),
    abort: () => send('abort'),
  });

  return { readable, writable, givesBuffers: true };
}
