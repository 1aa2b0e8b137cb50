import { fromUtf8, utf8 } from '../../bytes/index.ts';
import { readWords } from '../../crypto/index.ts';
import { coreOf, type Device, regainStored } from '../../vault/index.ts';
import { keepObject } from '../kept-objects.ts';
import { readSettings, writeSetting } from './settings.ts';

const PLACE_BYTES = 1024;
const SPACE = 32;

export interface Protection {
  readonly idleMinutes: number;
  readonly staysUnlocked: boolean;
  /** The recovery words are still on this device. */
  readonly hasUnsavedKit: boolean;
}

/** The passphrase, locking, and the recovery kit. */
export class SecurityService {
  readonly #device: () => Device;

  constructor(device: () => Device) {
    this.#device = device;
  }

  async protection(): Promise<Protection> {
    const { idleMinutes, staysUnlocked } = await readSettings(this.#device());
    return { idleMinutes, staysUnlocked, hasUnsavedKit: this.#device().recoveryWords() !== undefined };
  }

  changePassphrase(current: string, next: string): Promise<void> {
    return this.#device().changePassphrase(current, next);
  }

  setIdleMinutes(minutes: number): Promise<void> {
    return writeSetting(this.#device(), 'idleMinutes', minutes);
  }

  async setStaysUnlocked(isOn: boolean): Promise<void> {
    await keepUnlocked(this.#device(), isOn);
    await writeSetting(this.#device(), 'staysUnlocked', isOn);
  }

  async showWords(): Promise<string | undefined> {
    await writeSetting(this.#device(), 'hasShownKit', true);
    return this.#device().recoveryWords();
  }

  async confirmWords(words: string): Promise<void> {
    await this.#device().confirmRecoveryWords(words);
    coreOf(this.#device()).changes.emit();
  }

  useKit(words: string): Promise<void> {
    return this.#device().useRecoveryKit(words);
  }

  /** Gives the ids of the vaults that were stored here with no key, and that these words have opened. */
  regainStored(words: string): Promise<string[]> {
    return regainStored(coreOf(this.#device()), readWords(words));
  }

  /** For the browser's history, which is written to disk. The padding hides how long a path is. */
  sealPlace(text: string): Uint8Array {
    const bytes = utf8(text);
    const padded = new Uint8Array(Math.ceil(bytes.length / PLACE_BYTES) * PLACE_BYTES).fill(SPACE);
    padded.set(bytes);
    return coreOf(this.#device()).identity.sealLocal('history', padded);
  }

  openPlace(sealed: Uint8Array): string | undefined {
    const bytes = coreOf(this.#device()).identity.openLocal('history', sealed);
    return bytes && fromUtf8(bytes);
  }

  /** What these words would bring back. It changes nothing. */
  async testWords(words: string): Promise<{ resetsPassphrase: boolean; vaultIds: string[] }> {
    const { identity } = readWords(words);
    const core = coreOf(this.#device());

    return {
      resetsPassphrase: core.lock.hasKit(identity.id),
      vaultIds: (await core.replicas()).filter(({ access }) => access.recoveryId === identity.id).map(({ id }) => id),
    };
  }
}

/** No script can export the key. Each call makes a new one, so one that was copied earlier opens nothing. */
export async function keepUnlocked(device: Device, isOn: boolean): Promise<void> {
  const key = isOn
    ? await crypto.subtle.generateKey({ name: 'AES-GCM', length: 256 }, false, ['encrypt', 'decrypt'])
    : null;
  await keepObject('keys', 'unlock', key);
  await device.setUnlockKey(key);
}
