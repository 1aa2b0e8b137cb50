import { HoldfastError, present } from '../errors/index.ts';
import { GiB, KiB, LIMITS, MiB } from '../limits/index.ts';
import { allEnded, lookAhead, throwIfCancelled } from '../tasks/index.ts';
import { type BlobTarget, ListBuilder } from './chunk-list.ts';
import type { Chunk } from './pipeline.ts';
import type { ObjectType, Piece } from './ref.ts';

/** How much is cut in one trip to the pool. */
const SEGMENT_BYTES = 4 * MiB;
const SEGMENTS_AHEAD = 3;

/** Blobs up to this size are read whole, and written many at a time. */
export const SMALL_BLOB_BYTES = 1 * MiB;

export interface BlobOptions {
  readonly signal?: AbortSignal | undefined;
  /** Told how many more bytes have been sealed. */
  readonly onBytes?: (count: number) => void;
}

export function checkBlobLength(length: number): void {
  if (length > LIMITS.fileBytes) {
    throw new HoldfastError(
      'LIMIT',
      `A file can have at most ${LIMITS.fileBytes / GiB} GiB. Split it, then add the parts.`,
    );
  }
}

/** Streams content of any length into objects, holding a few segments at a time. */
export async function writeBlob(
  writer: BlobTarget,
  type: ObjectType,
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  { signal, onBytes }: BlobOptions = {},
): Promise<Piece> {
  const builder = new ListBuilder(writer);
  const segments = cutSegments(writer, type, content, signal);

  for await (const pieces of lookAhead(segments, SEGMENTS_AHEAD, (chunks) => writer.putChunks(type, chunks))) {
    for (const piece of pieces) {
      await builder.push(0, piece);
    }

    onBytes?.(pieces.reduce((sum, piece) => sum + piece.ref.length, 0));
  }

  throwIfCancelled(signal);
  return builder.finish();
}

/** Many whole blobs in two trips to the pool. Takes their buffers. */
export async function writeSmallBlobs(
  writer: BlobTarget,
  type: ObjectType,
  blobs: readonly Uint8Array[],
): Promise<Piece[]> {
  const cuts = await writer.cut(
    type,
    blobs.map((bytes) => ({ bytes, isLast: true })),
  );
  const pieces = await writer.putChunks(
    type,
    cuts.flatMap((cut) => cut.chunks),
  );

  return allEnded(
    cuts.map(async (cut) => {
      const builder = new ListBuilder(writer);
      for (const piece of pieces.splice(0, cut.chunks.length)) {
        await builder.push(0, piece);
      }

      return builder.finish();
    }),
  );
}

/** Copies the content into buffers of its own, since the pipeline takes them and the caller may reuse its own. */
async function* cutSegments(
  writer: BlobTarget,
  type: ObjectType,
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Chunk[]> {
  let segment = new Uint8Array(0);
  let filled = 0;
  let total = 0;

  for await (const part of content) {
    total += part.length;
    checkBlobLength(total);

    for (let offset = 0; offset < part.length; ) {
      throwIfCancelled(signal);

      if (filled === SEGMENT_BYTES) {
        const { chunks, rest } = present((await writer.cut(type, [{ bytes: segment, isLast: false }]))[0]);
        segment = new Uint8Array(SEGMENT_BYTES);
        segment.set(rest);
        filled = rest.length;
        yield chunks;
      } else if (filled === segment.length) {
        // Most content is short, so the first segment grows to fit.
        const wanted = filled === 0 ? part.length : Math.max(4 * filled, 64 * KiB);
        const larger = new Uint8Array(Math.min(wanted, SEGMENT_BYTES));
        larger.set(segment);
        segment = larger;
      }

      const count = Math.min(part.length - offset, segment.length - filled);
      segment.set(part.subarray(offset, offset + count), filled);
      filled += count;
      offset += count;
    }
  }

  yield present((await writer.cut(type, [{ bytes: segment.subarray(0, filled), isLast: true }]))[0]).chunks;
}
