import { release } from '../bytes/index.ts';
import { findCuts } from './chunker.ts';
import { hashObject, type ObjectType, type Ref } from './ref.ts';
import { openObject, type SealJob, sealObjects } from './sealing.ts';

export type { SealJob };

export interface CutJob {
  readonly bytes: Uint8Array;
  /** Whether the content ends with these bytes. */
  readonly isLast: boolean;
}

export interface Chunk {
  readonly plaintext: Uint8Array;
  readonly hash: Uint8Array;
}

export interface CutResult {
  readonly chunks: Chunk[];
  /** The bytes after the last whole chunk. */
  readonly rest: Uint8Array;
}

/**
 * The work per byte. Writing has two steps, so that duplicates are dropped between them. It holds no vault key.
 * A pipeline may move the buffers of its jobs to another thread, so the caller must not use them again.
 */
export interface Pipeline {
  cut(table: Int32Array, type: ObjectType, jobs: readonly CutJob[]): Promise<CutResult[]>;
  seal(jobs: readonly SealJob[]): Promise<Uint8Array[]>;
  /** As `openObject`. */
  open(sealed: Uint8Array, ref: Ref, type: ObjectType): Promise<Uint8Array | undefined>;
}

/** Runs on the calling thread. A pool's workers each run this. */
export const inlinePipeline: Pipeline = {
  cut: (table, type, jobs) => Promise.all(jobs.map((job) => cutOne(table, type, job))),
  seal: sealObjects,
  open: (sealed, ref, type) => openObject(sealed, ref, type).finally(() => release(sealed)),
};

async function cutOne(table: Int32Array, type: ObjectType, { bytes, isLast }: CutJob): Promise<CutResult> {
  const ends = findCuts(table, bytes, isLast);
  const chunks = ends.map(async (end, index) => {
    const plaintext = bytes.subarray(ends[index - 1] ?? 0, end);
    return { plaintext, hash: await hashObject(type, plaintext) };
  });

  return { chunks: await Promise.all(chunks), rest: bytes.subarray(ends.at(-1) ?? 0) };
}
