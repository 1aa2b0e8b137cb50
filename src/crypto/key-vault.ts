import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concat, fromHex, NO_BYTES, randomBytes, toHex } from '../bytes/index.ts';
import { HoldfastError } from '../errors/index.ts';
import type { PublicKeys } from './card.ts';
import { CommitReader } from './commit-reader.ts';
import { derive } from './derive.ts';
import { openEnvelope, sealEnvelope } from './envelope.ts';
import type { Identity } from './identity.ts';
import { wrapKey } from './key-wrap.ts';

/** In hex. It is derived from the key, so a granter cannot hand different members different keys under one id. */
export type EpochId = string;

export const EPOCH_ID_BYTES = 16;
export const SALT_BYTES = 16;
export const FINGERPRINT_BYTES = 16;

type Purpose = 'names' | 'pack index' | 'pack trailer' | 'introduction' | 'other key' | 'link note' | 'live edit';
type Mac = ReturnType<typeof hmac.create>;

interface Epoch {
  readonly key: Uint8Array;
  readonly dedup: Mac;
  readonly fingerprint: Mac;
}

/**
 * Holds a vault's keys, and offers only operations on them.
 * Made from a content key instead, it opens that one commit, and can seal nothing.
 */
export class KeyVault {
  readonly #epochs = new Map<EpochId, Epoch>();
  readonly #first: EpochId | undefined;
  readonly #onlyCommit: CommitReader | undefined;

  private constructor(first: EpochId | undefined, onlyCommit?: CommitReader) {
    this.#first = first;
    this.#onlyCommit = onlyCommit;
  }

  /** For a new vault. */
  static generate(): { keys: KeyVault; epoch: EpochId } {
    const key = randomBytes(32);
    const epoch = epochIdOf(key);
    const keys = new KeyVault(epoch);
    keys.#add(key);

    return { keys, epoch };
  }

  /** Empty until wraps are added. What must never change in a vault comes from the key of its first epoch. */
  static forVault(firstEpoch: EpochId): KeyVault {
    return new KeyVault(firstEpoch);
  }

  static fromContentKey(contentKey: Uint8Array): KeyVault {
    return new KeyVault(undefined, new CommitReader(contentKey));
  }

  /** False for a mirror, and for a content key. */
  get readsVault(): boolean {
    return this.#first !== undefined && this.has(this.#first);
  }

  get epochs(): EpochId[] {
    return [...this.#epochs.keys()];
  }

  has(epoch: EpochId): boolean {
    return this.#epochs.has(epoch);
  }

  startEpoch(): EpochId {
    this.#epoch(this.#first);
    return this.#add(randomBytes(32));
  }

  wrapFor(member: PublicKeys, epoch: EpochId): Uint8Array {
    return wrapKey(member.wrapping, this.#epoch(epoch).key, concat([fromHex(epoch), member.signing]));
  }

  /** False where the wrap is not for this device, or does not hold that epoch's key. */
  addWrapped(identity: Identity, epoch: EpochId, wrap: Uint8Array): boolean {
    return this.#addIfTrue(epoch, identity.unwrap(wrap, concat([fromHex(epoch), identity.publicKeys.signing])));
  }

  /** So that whoever gets the first key gets the second. */
  sealKey(under: EpochId, epoch: EpochId): Uint8Array {
    return this.seal('other key', under, this.#epoch(epoch).key, fromHex(epoch));
  }

  /** False where the seal does not hold that epoch's key. */
  addSealed(under: EpochId, epoch: EpochId, sealed: Uint8Array): boolean {
    return this.#addIfTrue(epoch, this.open('other key', under, sealed, fromHex(epoch)));
  }

  sealCommit(epoch: EpochId, stamp: Uint8Array, plaintext: Uint8Array): Uint8Array {
    return sealEnvelope(derive(this.#epoch(epoch).key, 'content key', stamp), 'commit', plaintext, stamp);
  }

  /** Undefined where the epoch's key is not held. */
  commitReader(epoch: EpochId, stamp: Uint8Array): CommitReader | undefined {
    const held = this.#epochs.get(epoch);
    return held ? new CommitReader(derive(held.key, 'content key', stamp)) : this.#onlyCommit;
  }

  seal(purpose: Purpose, epoch: EpochId, plaintext: Uint8Array, context = NO_BYTES): Uint8Array {
    return sealEnvelope(derive(this.#epoch(epoch).key, purpose), purpose, plaintext, context);
  }

  open(purpose: Purpose, epoch: EpochId, sealed: Uint8Array, context = NO_BYTES): Uint8Array | undefined {
    const held = this.#epochs.get(epoch);
    return held && openEnvelope(derive(held.key, purpose), purpose, sealed, context);
  }

  /** Makes equal content give equal objects within an epoch, and unrelated ones outside it. */
  salt(epoch: EpochId, hash: Uint8Array): Uint8Array {
    return this.#epoch(epoch).dedup.clone().update(hash).digest().slice(0, SALT_BYTES);
  }

  /** Tells equal content in any epoch. It is keyed, so an outsider cannot craft a collision in 16 bytes. */
  fingerprint(hash: Uint8Array): Uint8Array {
    return this.#epoch(this.#first).fingerprint.clone().update(hash).digest().slice(0, FINGERPRINT_BYTES);
  }

  chunkerTable(): Int32Array {
    const bytes = derive(this.#epoch(this.#first).key, 'chunker table', NO_BYTES, 256 * 4);
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    return Int32Array.from({ length: 256 }, (_, index) => view.getInt32(4 * index, true));
  }

  /** From it comes the room where members find each other. It opens nothing, so a mirror may be told it. */
  roomSecret(): Uint8Array {
    return derive(this.#epoch(this.#first).key, 'room secret');
  }

  #addIfTrue(epoch: EpochId, key: Uint8Array | undefined): boolean {
    if (this.#onlyCommit || !key || epochIdOf(key) !== epoch) {
      return false;
    }

    if (!this.has(epoch)) {
      this.#add(key);
    }

    return true;
  }

  #add(key: Uint8Array): EpochId {
    const id = epochIdOf(key);
    const dedup = hmac.create(sha256, derive(key, 'dedup key'));
    const fingerprint = hmac.create(sha256, derive(key, 'fingerprint key'));
    this.#epochs.set(id, { key, dedup, fingerprint });

    return id;
  }

  #epoch(id: EpochId | undefined): Epoch {
    const epoch = id === undefined ? undefined : this.#epochs.get(id);
    if (!epoch) {
      throw new HoldfastError('NOT_ALLOWED', 'This needs a key of the vault that is not held here.');
    }

    return epoch;
  }
}

function epochIdOf(key: Uint8Array): EpochId {
  return toHex(derive(key, 'epoch id', NO_BYTES, EPOCH_ID_BYTES));
}
