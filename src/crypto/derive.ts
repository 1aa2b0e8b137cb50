import { hkdf } from '@noble/hashes/hkdf.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concat, NO_BYTES } from '../bytes/index.ts';
import { type Label, labelBytes } from './labels.ts';
import { primitives } from './primitives.ts';

/** HKDF-SHA-256 with no salt. The info is the label, then the context. */
export function derive(key: Uint8Array, label: Label, context: Uint8Array = NO_BYTES, length = 32): Uint8Array {
  return hkdf(sha256, key, undefined, concat([labelBytes(label), context]), length);
}

/** The parts are not delimited, so all but the last must have a fixed or self-evident length. */
export function labelledHash(label: Label, ...parts: Uint8Array[]): Uint8Array {
  const hash = sha256.create().update(labelBytes(label));
  for (const part of parts) {
    hash.update(part);
  }

  return hash.digest();
}

/** SHA-256. It has read its input by the time it returns, so the caller may reuse the buffer at once. */
export function digest(...parts: Uint8Array[]): Promise<Uint8Array> {
  return primitives.digest(parts);
}
