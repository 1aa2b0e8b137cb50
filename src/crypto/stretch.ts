import { utf8 } from '../bytes/index.ts';

export const LEAST_COST = { kibibytes: 64 * 1024, passes: 3 };

/** Argon2id, with one lane. The passphrase is never empty. WebAssembly does it several times as fast as JavaScript. */
export async function stretch(
  passphrase: string,
  { salt, kibibytes, passes }: typeof LEAST_COST & { salt: Uint8Array },
): Promise<Uint8Array> {
  const { argon2id } = await import('hash-wasm');

  return argon2id({
    // Keyboards differ in whether they compose accents.
    password: utf8(passphrase.normalize('NFC')),
    salt,
    memorySize: kibibytes,
    iterations: passes,
    parallelism: 1,
    hashLength: 32,
    outputType: 'binary',
  });
}
