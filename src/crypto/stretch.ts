import { utf8 } from '../bytes/index.ts';
import { type Argon2Cost, primitives } from './primitives.ts';

export const LEAST_COST = { kibibytes: 64 * 1024, passes: 3 };

/** The passphrase is never empty. */
export function stretch(passphrase: string, cost: Argon2Cost): Promise<Uint8Array> {
  // Keyboards differ in whether they compose accents.
  return primitives.argon2id(utf8(passphrase.normalize('NFC')), cost);
}
