import { ed25519 } from '@noble/curves/ed25519.js';
import { concat, toHex, utf8 } from '../bytes/index.ts';
import { openBulk, sealBulk } from './bulk.ts';
import { derive } from './derive.ts';
import { openEnvelope, sealEnvelope } from './envelope.ts';
import { unwrapKey, wrappingKeys } from './key-wrap.ts';
import type { Label } from './labels.ts';
import { sign } from './signature.ts';

/** The secret keys that come from one 32-byte seed. It offers operations, and never the keys. */
export class Identity {
  /** The signing key in hex, which names a device everywhere. */
  readonly id: string;
  readonly publicKeys: { readonly signing: Uint8Array; readonly wrapping: Uint8Array; readonly signature: Uint8Array };
  readonly #signingKey: Uint8Array;
  readonly #wrappingKey: Uint8Array;
  readonly #localKey: Uint8Array;

  constructor(seed: Uint8Array) {
    const wrapping = wrappingKeys(derive(seed, 'wrapping key'));
    this.#signingKey = derive(seed, 'signing key');
    this.#wrappingKey = wrapping.secretKey;
    this.#localKey = derive(seed, 'local record');

    const signing = ed25519.getPublicKey(this.#signingKey);
    const signature = this.sign('public keys', concat([signing, wrapping.publicKey]));
    this.publicKeys = { signing, wrapping: wrapping.publicKey, signature };
    this.id = toHex(signing);
  }

  sign(label: Label, message: Uint8Array): Uint8Array {
    return sign(this.#signingKey, label, message);
  }

  unwrap(wrap: Uint8Array, context: Uint8Array): Uint8Array | undefined {
    return unwrapKey(this.#wrappingKey, wrap, context);
  }

  /** For what only this device reads. `place` binds it to its row, so rows cannot be swapped. */
  sealLocal(place: string, plaintext: Uint8Array): Uint8Array {
    return sealEnvelope(this.#localKey, 'local record', plaintext, utf8(place));
  }

  /** The same for many megabytes. */
  sealBulk(place: string, plaintext: Uint8Array): Promise<Uint8Array> {
    return sealBulk(this.#localKey, utf8(place), plaintext);
  }

  /** It overwrites `sealed`. */
  openBulk(place: string, sealed: Uint8Array): Promise<Uint8Array | undefined> {
    return openBulk(this.#localKey, utf8(place), sealed);
  }

  openLocal(place: string, sealed: Uint8Array): Uint8Array | undefined {
    return openEnvelope(this.#localKey, 'local record', sealed, utf8(place));
  }
}
