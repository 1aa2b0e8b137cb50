/**
 * Objects that a join computes, such as the merged text of a note. Receiving makes no commit, so they are in no pack.
 * They are read from memory, and the first commit whose tree refers to them stores them.
 */

import { type ByteString, toByteString } from '../bytes/index.ts';
import { type KeyVault, labelledHash, SALT_BYTES } from '../crypto/index.ts';
import { writeBlob } from './blob-writer.ts';
import type { BlobTarget } from './chunk-list.ts';
import { inlinePipeline } from './pipeline.ts';
import { hashObject, inlineRef, isInline, type ObjectType, type Piece, type Ref, secretOf } from './ref.ts';
import type { SealJob } from './sealing.ts';

export interface DerivedObject extends SealJob {
  readonly type: ObjectType;
}

export class DerivedObjects {
  readonly #keys: KeyVault;
  readonly #objects = new Map<ByteString, DerivedObject>();
  readonly #blobs = new Map<ByteString, DerivedObject[]>();

  constructor(keys: KeyVault) {
    this.#keys = keys;
  }

  get isEmpty(): boolean {
    return this.#objects.size === 0;
  }

  /** Salts come from `sources`, not from an epoch: every device gets the same refs, and only one that can read all of those. */
  async add(type: ObjectType, content: Uint8Array, sources: readonly Ref[]): Promise<Piece> {
    const keys = this.#keys;
    const made: DerivedObject[] = [];

    function keep(type: ObjectType, plaintext: Uint8Array, hash: Uint8Array, length: number): Ref {
      if (isInline({ length })) {
        return inlineRef(plaintext);
      }

      const salt = labelledHash('derived salt', hash, ...sources.map(({ bytes }) => bytes)).slice(0, SALT_BYTES);
      const secret = secretOf(salt, hash);
      made.push({ type, plaintext, salt, secret });
      return { length, bytes: secret };
    }

    const target: BlobTarget = {
      keys,
      cut: (type, jobs) => inlinePipeline.cut(keys.chunkerTable(), type, jobs),
      put: async (type, plaintext, length) => keep(type, plaintext, await hashObject(type, plaintext), length),
      putChunks: async (type, chunks) =>
        chunks.map(({ plaintext, hash }) => ({
          ref: keep(type, plaintext, hash, plaintext.length),
          fingerprint: keys.fingerprint(hash),
        })),
    };

    const piece = await writeBlob(target, type, [content]);
    this.#blobs.set(toByteString(piece.ref.bytes), made);
    for (const object of made) {
      this.#objects.set(toByteString(object.secret), object);
    }

    return piece;
  }

  read(ref: Ref, type: ObjectType): Uint8Array | undefined {
    const object = this.isEmpty ? undefined : this.#objects.get(toByteString(ref.bytes));
    return object?.type === type ? object.plaintext.slice() : undefined;
  }

  /** None for a blob that was not made here. */
  objectsOf(blob: Ref): readonly DerivedObject[] {
    return this.#blobs.get(toByteString(blob.bytes)) ?? [];
  }
}
