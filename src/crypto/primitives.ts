/** The primitives that take the time. An adapter may put its platform's faster ones in their place. */

import { sha256 } from '@noble/hashes/sha2.js';
import { unshared } from '../bytes/index.ts';
import { decrypt, encrypt, importAesKey } from './aes.ts';

/** WebCrypto is six times faster than noble on long input, but each call has a fixed cost. */
const LONG_BYTES = 2048;

export interface Argon2Cost {
  readonly salt: Uint8Array;
  readonly kibibytes: number;
  readonly passes: number;
}

export interface Primitives {
  /** SHA-256 of the parts, end to end. It has read them by the time it returns, so their buffers may be reused at once. */
  digest(parts: readonly Uint8Array[]): Promise<Uint8Array>;
  /** AES-256-GCM of the parts, in pieces that the caller owns. */
  encrypt(key: Uint8Array, iv: Uint8Array, parts: readonly Uint8Array[]): Promise<Uint8Array[]>;
  /** Undefined where the tag does not match. */
  decrypt(key: Uint8Array, iv: Uint8Array, sealed: Uint8Array): Promise<Uint8Array | undefined>;
  /** With one lane, to 32 bytes. */
  argon2id(password: Uint8Array, cost: Argon2Cost): Promise<Uint8Array>;
}

export const webPrimitives: Primitives = {
  async digest(parts) {
    const bytes = joined(parts);
    return bytes.length < LONG_BYTES
      ? sha256(bytes)
      : new Uint8Array(await crypto.subtle.digest('SHA-256', unshared(bytes)));
  },

  async encrypt(key, iv, parts) {
    const imported = await importAesKey(key);
    return [await encrypt(imported, iv, joined(parts))];
  },

  decrypt: async (key, iv, sealed) => decrypt(await importAesKey(key), iv, sealed),

  async argon2id(password, { salt, kibibytes: memorySize, passes: iterations }) {
    const { argon2id } = await import('hash-wasm');
    return argon2id({ password, salt, memorySize, iterations, parallelism: 1, hashLength: 32, outputType: 'binary' });
  },
};

export const primitives: Primitives = { ...webPrimitives };

let scratch = new Uint8Array(0);

/** WebCrypto takes one input, and a copy costs far less than an allocation. Nothing may be awaited before it is used. */
function joined(parts: readonly Uint8Array[]): Uint8Array {
  const [only, second] = parts;
  if (only && !second) {
    return only;
  }

  const length = parts.reduce((sum, part) => sum + part.length, 0);
  scratch = scratch.length < length ? new Uint8Array(2 * length) : scratch;

  let offset = 0;
  for (const part of parts) {
    scratch.set(part, offset);
    offset += part.length;
  }

  return scratch.subarray(0, length);
}
