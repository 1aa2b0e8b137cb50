import { MiB } from '../limits/index.ts';

/** Ordered and reliable, in both directions. It may split and join what is written as it likes. */
export interface ByteStream {
  readonly readable: ReadableStream<Uint8Array>;
  readonly writable: WritableStream<Uint8Array>;
  /** @internal Nothing else uses the buffer of a chunk that is read, so the reader may free it. */
  readonly givesBuffers?: boolean;
}

/** Two ends in one process. */
export function pipe(): [ByteStream, ByteStream] {
  const oneWay = (): TransformStream<Uint8Array, Uint8Array> =>
    new TransformStream({}, undefined, { highWaterMark: 1 * MiB, size: (bytes) => bytes.length });

  const there = oneWay();
  const back = oneWay();
  return [
    { readable: back.readable, writable: there.writable },
    { readable: there.readable, writable: back.writable },
  ];
}
