import type { KeyVault } from '../crypto/index.ts';
import type { BlobTarget } from './chunk-list.ts';
import type { Pipeline } from './pipeline.ts';

/** Gives a blob's true length and fingerprint, and stores nothing. Its refs open nothing. */
export function dryTarget(keys: KeyVault, pipeline: Pipeline): BlobTarget {
  const [table, bytes] = [keys.chunkerTable(), new Uint8Array(32)];

  return {
    keys,
    cut: (type, jobs) => pipeline.cut(table, type, jobs),
    putChunks: async (_, chunks) =>
      chunks.map(({ plaintext, hash }) => ({
        ref: { length: plaintext.length, bytes },
        fingerprint: keys.fingerprint(hash),
      })),
    put: async (_, __, length) => ({ length, bytes }),
  };
}
