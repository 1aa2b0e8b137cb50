import { NO_BYTES, takeSlab } from '../bytes/index.ts';
import { HoldfastError, present } from '../errors/index.ts';
import { GiB, KiB, LIMITS, MiB } from '../limits/index.ts';
import { allEnded, lookAhead, Mutex, throwIfCancelled } from '../tasks/index.ts';
import { type BlobTarget, ListBuilder } from './chunk-list.ts';
import { MAX_CHUNK_BYTES } from './chunker.ts';
import type { Chunk } from './pipeline.ts';
import type { ObjectType, Piece } from './ref.ts';

/** How much is cut in one trip to the pool. */
const SEGMENT_BYTES = 4 * MiB;
const SEGMENTS_AHEAD = 3;

/** Blobs up to this size are read whole, and written many at a time. */
export const SMALL_BLOB_BYTES = 1 * MiB;

interface Segment {
  readonly buffer: Uint8Array;
  readonly start: number;
  readonly end: number;
  readonly isLast: boolean;
}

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

/** The next segment is read while the last is cut. The rest of that one is then put before it. */
async function* cutSegments(
  writer: BlobTarget,
  type: ObjectType,
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Chunk[]> {
  let rest = NO_BYTES;

  async function cutNext({ buffer, start, end, isLast }: Segment): Promise<Chunk[]> {
    buffer.set(rest, start - rest.length);
    const cut = present((await writer.cut(type, [{ bytes: buffer.subarray(start - rest.length, end), isLast }]))[0]);
    rest = cut.rest.slice();
    return cut.chunks;
  }

  const turns = new Mutex();
  yield* lookAhead(segmentsOf(content, signal), 2, (segment) => turns.run(() => cutNext(segment)));
}

/** Copies the content into buffers of its own, since the pipeline takes them and the caller may reuse its own. */
async function* segmentsOf(
  content: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Segment> {
  let segment = { buffer: NO_BYTES, start: 0, end: 0 };
  let total = 0;

  for await (const part of content) {
    total += part.length;
    checkBlobLength(total);

    for (let offset = 0; offset < part.length; ) {
      throwIfCancelled(signal);

      if (segment.end - segment.start === SEGMENT_BYTES) {
        yield { ...segment, isLast: false };
        segment = { buffer: takeSlab(), start: MAX_CHUNK_BYTES, end: MAX_CHUNK_BYTES };
      } else if (segment.end === segment.buffer.length) {
        // Most content is short, so the first segment grows to fit.
        const wanted = segment.end === 0 ? part.length : Math.max(4 * segment.end, 64 * KiB);
        const larger = wanted > SMALL_BLOB_BYTES ? takeSlab() : new Uint8Array(wanted);
        larger.set(segment.buffer);
        segment.buffer = larger;
      }

      const { buffer, start, end } = segment;
      const count = Math.min(part.length - offset, Math.min(buffer.length, start + SEGMENT_BYTES) - end);
      buffer.set(part.subarray(offset, offset + count), end);
      segment.end += count;
      offset += count;
    }
  }

  yield { ...segment, buffer: segment.end > 0 ? segment.buffer : new Uint8Array(0), isLast: true };
}
