import { toByteString } from '../bytes/index.ts';
import { Cache } from '../cache/index.ts';
import { present } from '../errors/index.ts';
import { MiB } from '../limits/index.ts';
import { readBlob } from './blob-reader.ts';
import { checkBlobLength } from './blob-writer.ts';
import { isList, ListBuilder, readList } from './chunk-list.ts';
import { findCut, MAX_CHUNK_BYTES } from './chunker.ts';
import type { ObjectWriter } from './object-writer.ts';
import { hashObject, isInline, type ObjectSource, ObjectType, type Piece } from './ref.ts';

export interface BlobPatch {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** A stored file with writes laid over it in memory. Storing it again touches only the chunks and lists around them. */
export class PatchedBlob {
  readonly #base: Piece;
  readonly #source: ObjectSource;
  /** In the order written: a later one covers an earlier. */
  #patches: BlobPatch[] = [];
  #length: number;
  /** How much of the base is left after truncations. What lies beyond, and is not patched, is zeros. */
  #kept: number;
  #patchedBytes = 0;

  constructor(source: ObjectSource, base: Piece) {
    this.#base = base;
    this.#source = cached(source);
    this.#length = base.ref.length;
    this.#kept = base.ref.length;
  }

  get length(): number {
    return this.#length;
  }

  /** Whether enough is held in memory that it should be stored now. */
  get isHeavy(): boolean {
    return this.#patchedBytes >= 16 * MiB || this.#patches.length >= 4096;
  }

  /** Keeps the bytes, so the caller must not change them. */
  write(patch: BlobPatch): void {
    checkBlobLength(patch.offset + patch.bytes.length);
    this.#patches.push(patch);
    this.#patchedBytes += patch.bytes.length;
    this.#length = Math.max(this.#length, patch.offset + patch.bytes.length);
  }

  truncate(length: number): void {
    checkBlobLength(length);
    this.#length = length;
    this.#kept = Math.min(this.#kept, length);
    this.#patches = this.#patches
      .filter(({ offset }) => offset < length)
      .map(({ offset, bytes }) => ({ offset, bytes: bytes.subarray(0, length - offset) }));
  }

  async read(start: number, wantedEnd: number): Promise<Uint8Array> {
    const end = Math.min(wantedEnd, this.#length);
    const result = new Uint8Array(Math.max(0, end - start));

    let filled = 0;
    for await (const part of readBlob(
      this.#source,
      ObjectType.fileChunk,
      this.#base.ref,
      start,
      Math.min(end, this.#kept),
    )) {
      result.set(part, filled);
      filled += part.length;
    }

    for (const { offset, bytes } of this.#patches) {
      if (start < end && offset < end && offset + bytes.length > start) {
        result.set(bytes.subarray(Math.max(0, start - offset), end - offset), Math.max(0, offset - start));
      }
    }

    return result;
  }

  /** Gives the same piece as writing the whole content afresh would. */
  async store(writer: ObjectWriter): Promise<Piece> {
    if (this.#isUntouched(0, this.#base.ref.length)) {
      return this.#base;
    }

    await writer.putDerived(this.#base.ref);
    const builder = new ListBuilder(writer);
    let position = 0;

    const cutAnewUntil = async (end: number): Promise<void> => {
      while (position < Math.min(end, this.#length)) {
        const piece = await this.#storeChunkAt(writer, position);
        await builder.push(0, piece);
        position += piece.ref.length;
      }
    };

    const visit = async (list: Piece, base: number, expectedLevel?: number): Promise<void> => {
      const { level, entries } = await readList(this.#source, list.ref, expectedLevel);

      let end = base;
      for (const entry of entries) {
        const start = end;
        end += entry.ref.length;

        if (end <= position || position >= this.#length) {
          continue;
        }

        if (start === position && this.#isUntouched(start, end) && builder.accepts(level)) {
          await builder.push(level, entry);
          position = end;
        } else if (level > 0 && !isInline(entry.ref)) {
          await visit(entry, start, level - 1);
        } else {
          await cutAnewUntil(end);
        }
      }
    };

    if (isList(this.#base.ref)) {
      await visit(this.#base, 0);
    }

    await cutAnewUntil(this.#length);
    return builder.finish();
  }

  #isUntouched(start: number, end: number): boolean {
    // The last chunk was ended by the end of the file, not by its content, so it stands only while that end does.
    const lostItsEnd = end === this.#base.ref.length && end !== this.#length;
    const isPatched = this.#patches.some(({ offset, bytes }) => offset < end && offset + bytes.length > start);
    return end <= this.#kept && !lostItsEnd && !isPatched;
  }

  async #storeChunkAt(writer: ObjectWriter, position: number): Promise<Piece> {
    const window = await this.read(position, position + MAX_CHUNK_BYTES);
    const plaintext = window.subarray(0, findCut(writer.chunkerTable, window, 0));
    const hash = await hashObject(ObjectType.fileChunk, plaintext);

    return present((await writer.putChunks(ObjectType.fileChunk, [{ plaintext, hash }]))[0]);
  }
}

/** Small reads in a row fall in the same chunk, and pass the same lists. */
function cached(source: ObjectSource): ObjectSource {
  const recent = new Cache<string, Uint8Array>(4 * MiB);

  return {
    async read(ref, type) {
      const key = `${type} ${ref.length} ${toByteString(ref.bytes)}`;
      const plaintext = recent.get(key) ?? (await source.read(ref, type));
      recent.set(key, plaintext, plaintext.length);
      return plaintext;
    },
  };
}
