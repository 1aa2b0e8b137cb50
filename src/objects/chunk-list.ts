/**
 * A blob of up to 32 KiB is one chunk. Any longer one is a tree of chunk lists, so its length tells which.
 * Lists end where a fingerprint says so. Equal content therefore gives the same tree, however it was written.
 */

import { ByteReader, ByteWriter, concat } from '../bytes/index.ts';
import { FINGERPRINT_BYTES, type KeyVault } from '../crypto/index.ts';
import { present } from '../errors/index.ts';
import { MAX_CHUNK_BYTES, MIN_CHUNK_BYTES } from './chunker.ts';
import type { Chunk, CutJob, CutResult } from './pipeline.ts';
import { hashObject, isInline, type ObjectSource, ObjectType, type Piece, type Ref, readRef, writeRef } from './ref.ts';

const LEAST_ENTRIES = 16;
const MOST_ENTRIES = 512;
/** One entry in 64 ends its list. */
const BOUNDARY_MASK = 63;
const MOST_LEVELS = 16;

export interface ChunkList {
  /** The entries of level 0 are chunks, and those of any other are lists of the level below, or an inline chunk. */
  readonly level: number;
  readonly entries: Piece[];
}

/** Where the objects of a blob go. */
export interface BlobTarget {
  readonly keys: KeyVault;
  cut(type: ObjectType, jobs: readonly CutJob[]): Promise<CutResult[]>;
  putChunks(type: ObjectType, chunks: readonly Chunk[]): Promise<Piece[]>;
  put(type: ObjectType, plaintext: Uint8Array, length: number): Promise<Ref>;
}

export function isList(blob: Ref): boolean {
  return blob.length > MIN_CHUNK_BYTES;
}

/** `level` is known for every list but the top one. */
export async function readList(source: ObjectSource, ref: Ref, level?: number): Promise<ChunkList> {
  const reader = new ByteReader(await source.read(ref, ObjectType.chunkList), 'A list of chunks');
  const list: ChunkList = { level: reader.byte(), entries: [] };
  reader.expect(list.level < MOST_LEVELS && list.level === (level ?? list.level));

  let length = 0;
  while (!reader.done) {
    const entry = { ref: readRef(reader), fingerprint: reader.bytes(FINGERPRINT_BYTES) };
    reader.expect(entry.ref.length > 0 && (list.level > 0 || entry.ref.length <= MAX_CHUNK_BYTES));
    list.entries.push(entry);
    length += entry.ref.length;
  }

  reader.expect(length === ref.length);
  return list;
}

/** Builds the tree from left to right, holding one unfinished list per level. */
export class ListBuilder {
  readonly #writer: BlobTarget;
  readonly #levels: Piece[][] = [];

  constructor(writer: BlobTarget) {
    this.#writer = writer;
  }

  /** Whether an entry of this level may come next, which needs every list below it to have ended. */
  accepts(level: number): boolean {
    return this.#levels.slice(0, level).every((entries) => entries.length === 0);
  }

  async push(level: number, entry: Piece): Promise<void> {
    while (this.#levels.length <= level) {
      this.#levels.push([]);
    }

    const count = present(this.#levels[level]).push(entry);
    const isBoundary = ((entry.fingerprint[0] ?? 0) & BOUNDARY_MASK) === 0;
    if (count >= MOST_ENTRIES || (count >= LEAST_ENTRIES && isBoundary)) {
      await this.#close(level);
    }
  }

  async finish(): Promise<Piece> {
    if (this.#levels.length === 0) {
      const plaintext = new Uint8Array(0);
      const hash = await hashObject(ObjectType.fileChunk, plaintext);
      return present((await this.#writer.putChunks(ObjectType.fileChunk, [{ plaintext, hash }]))[0]);
    }

    for (let level = 0; ; level++) {
      const [first, second] = present(this.#levels[level]);
      const isTop = level === this.#levels.length - 1;

      if (first && !second && isTop && (level > 0 || !isList(first.ref))) {
        return first;
      }

      if (first) {
        await this.#close(level);
      }
    }
  }

  async #close(level: number): Promise<void> {
    const entries = present(this.#levels[level]).splice(0);
    const [first] = entries;
    // Only a blob's last chunk can be this short. A list of it alone would have the length of an inline ref.
    if (first && isInline(first.ref)) {
      return this.push(level + 1, first);
    }

    const list = new ByteWriter().byte(level);
    for (const { ref, fingerprint } of entries) {
      writeRef(list, ref).bytes(fingerprint);
    }

    const length = entries.reduce((sum, entry) => sum + entry.ref.length, 0);
    const ref = await this.#writer.put(ObjectType.chunkList, list.finish(), length);
    const hash = await hashObject(ObjectType.chunkList, concat(entries.map((entry) => entry.fingerprint)));

    await this.push(level + 1, { ref, fingerprint: this.#writer.keys.fingerprint(hash) });
  }
}
