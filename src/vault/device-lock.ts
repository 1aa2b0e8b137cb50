import { randomBytes, toHex } from '../bytes/index.ts';
import {
  type AesKey,
  exporterOf,
  keepSeed,
  lockSeed,
  type Opener,
  openSuperblock,
  type RecoveryKit,
  recoveryKeyOf,
  type Superblock,
  sealSuperblock,
  unlockSeed,
  wordsOf,
  wrongWords,
} from '../crypto/index.ts';
import type { Catalogue } from '../storage/index.ts';
import { Mutex } from '../tasks/index.ts';
import { readSuperblock, writeSuperblock } from './superblock-twins.ts';

type StoredKit = Superblock['profile']['kits'][number];

/** An open superblock, and the changes to it. Each rewrites both twins in one transaction, so a crash leaves old or new. */
export class DeviceLock {
  readonly #catalogue: Catalogue;
  readonly #turns = new Mutex();
  #superblock: Superblock;

  private constructor(catalogue: Catalogue, superblock: Superblock) {
    this.#catalogue = catalogue;
    this.#superblock = superblock;
  }

  /** With no kit given, the device makes its own. */
  static async create(
    catalogue: Catalogue,
    name: string,
    passphrase: string | null,
    kit?: RecoveryKit,
  ): Promise<DeviceLock> {
    const seed = randomBytes(32);
    const profile = { name, kits: [kit ? stored(kit, null) : newKit()] };
    const superblock = { seed, profile, lock: await lockSeed(seed, passphrase), kept: null };

    await writeSuperblock(catalogue, sealSuperblock(superblock));
    return new DeviceLock(catalogue, superblock);
  }

  /** Undefined where there is no superblock. */
  static async open(catalogue: Catalogue, opener: Opener): Promise<DeviceLock | undefined> {
    const found = await readSuperblock(catalogue);
    if (!found) {
      return undefined;
    }

    const superblock = await openSuperblock(found.bytes, opener);
    if (found.needsRepair) {
      // A full or read-only disk must not keep a person from their files.
      await writeSuperblock(catalogue, found.bytes).catch(() => undefined);
    }

    return new DeviceLock(catalogue, superblock);
  }

  get seed(): Uint8Array {
    return this.#superblock.seed;
  }

  get name(): string {
    return this.#superblock.profile.name;
  }

  /** New vaults name the first. */
  get kits(): RecoveryKit[] {
    return this.#superblock.profile.kits.map(({ keys, voucherKey }) => ({ keys, voucherKey }));
  }

  /** The words of the kit that this device made, until they have been confirmed. */
  get words(): string | undefined {
    const seed = this.#superblock.profile.kits.find((kit) => kit.seed)?.seed;
    return seed ? wordsOf(seed) : undefined;
  }

  exporter(): ReturnType<typeof exporterOf> {
    return exporterOf(this.#superblock);
  }

  hasKit(recoveryId: string): boolean {
    return this.#superblock.profile.kits.some((kit) => idOf(kit) === recoveryId);
  }

  isUnconfirmed(recoveryId: string): boolean {
    return this.#superblock.profile.kits.some((kit) => kit.seed && idOf(kit) === recoveryId);
  }

  /** `current` is left out only by a caller who has seen the recovery words. */
  setPassphrase(next: string | null, current?: { passphrase: string | null }): Promise<void> {
    return this.#update(async ({ seed, lock }) => {
      if (current) {
        await unlockSeed(lock, current.passphrase);
      }

      return { lock: await lockSeed(seed, next) };
    });
  }

  setUnlockKey(key: AesKey | null): Promise<void> {
    return this.#update(async ({ seed }) => ({ kept: key && (await keepSeed(seed, key)) }));
  }

  eraseWords(kit: RecoveryKit): Promise<void> {
    return this.#update(({ profile }) => {
      if (!this.hasKit(idOf(kit))) {
        throw wrongWords("These are the words of another recovery kit, not of this device's.");
      }

      const kits = profile.kits.map((each) => (idOf(each) === idOf(kit) ? stored(each, null) : each));
      return { profile: { ...profile, kits } };
    });
  }

  /** Makes it the kit of new vaults. Each other kit also opens this device, so only those that are needed stay. */
  useKit(kit: RecoveryKit, isNeeded: (recoveryId: string) => boolean): Promise<void> {
    return this.#update(({ profile }) => {
      const first = profile.kits.find((each) => idOf(each) === idOf(kit)) ?? stored(kit, null);
      const others = profile.kits.filter((each) => each !== first && isNeeded(idOf(each)));
      return { profile: { ...profile, kits: [first, ...others] } };
    });
  }

  #update(change: (superblock: Superblock) => Promise<Partial<Superblock>> | Partial<Superblock>): Promise<void> {
    return this.#turns.run(async () => {
      const superblock = { ...this.#superblock, ...(await change(this.#superblock)) };
      await writeSuperblock(this.#catalogue, sealSuperblock(superblock));
      this.#superblock = superblock;
    });
  }
}

function idOf({ keys }: RecoveryKit): string {
  return toHex(keys.signing);
}

function newKit(): StoredKit {
  const seed = randomBytes(32);
  return stored(recoveryKeyOf(seed), seed);
}

function stored({ keys, voucherKey }: RecoveryKit, seed: Uint8Array | null): StoredKit {
  return { keys, voucherKey, seed };
}
