/** What lets the exporting device's passphrase open a vault file: each epoch's key, wrapped for that device's export key. */

import * as v from 'valibot';
import { bytesSchema, fixedBytes, fromHex, toHex } from '../bytes/index.ts';
import { EPOCH_ID_BYTES, exportLockSchema, type KeyVault, unlockExporter } from '../crypto/index.ts';
import { HoldfastError } from '../errors/index.ts';
import type { DeviceCore } from '../vault/index.ts';

export const fileKeysSchema = v.object({
  ...exportLockSchema.entries,
  wraps: v.array(v.object({ epoch: fixedBytes(EPOCH_ID_BYTES), wrap: bytesSchema })),
});

export type FileKeys = v.InferOutput<typeof fileKeysSchema>;

/** Null for a device with no passphrase, or with no key of the vault. */
export function fileKeysOf({ lock }: DeviceCore, keys: KeyVault): FileKeys | null {
  const exporter = keys.readsVault && lock.exporter();
  if (!exporter) {
    return null;
  }

  const wraps = keys.epochs.map((epoch) => ({
    epoch: fromHex(epoch),
    wrap: keys.wrapFor(exporter.identity.publicKeys, epoch),
  }));
  return { ...exporter.lock, wraps };
}

/** Gives the function that adds them to a vault's keys. */
export async function unlockFileKeys(
  found: FileKeys | null | undefined,
  passphrase: string,
): Promise<(keys: KeyVault) => void> {
  const identity = found && (await unlockExporter(found, passphrase));
  if (!found || !identity) {
    throw new HoldfastError(
      'WRONG_PASSPHRASE',
      found
        ? 'That is not the passphrase that the exporting device had when it made this file. The recovery words open it too.'
        : 'No passphrase opens this file: it was made without one, or its first bytes are damaged. Use the recovery words.',
    );
  }

  return (keys) => {
    for (const { epoch, wrap } of found.wraps) {
      keys.addWrapped(identity, toHex(epoch), wrap);
    }
  };
}
