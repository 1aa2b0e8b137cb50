/** A whole vault as one `.holdfast` file. */

import { signal } from '@preact/signals';
import { proxy } from 'comlink';
import type { ImportResult } from '../../mirrors/index.ts';
import type { Authority } from '../../vault/index.ts';
import { count, formatSize } from '../format.ts';
import { saveFrom } from './saving.ts';
import { showToast } from './toasts.ts';
import { showVault, vaultId, vaultName } from './vaults.ts';
import { service } from './worker.ts';

/** A file that was cut or damaged, until the person has read what is missing. */
export const partialImport = signal<ImportResult | undefined>(undefined);

export async function saveVaultFile(): Promise<void> {
  let missingBytes = 0;
  await saveFrom(`${vaultName.value}.holdfast`, async (port, onReady) => {
    missingBytes = await service().mirrors.exportFile(vaultId.value, port, onReady);
  });

  if (missingBytes > 0) {
    const text = `The file is not a whole copy: ${formatSize(missingBytes)} is not on this device, and could not be fetched.`;
    showToast({ text, isError: true });
  } else {
    showToast({
      text: 'The file opens on this vault’s devices, with your recovery words, or in the command line with your passphrase.',
    });
  }
}

export async function openVaultFile(
  file: File,
  authority: Authority,
  onProgress: (fraction: number) => void,
): Promise<void> {
  const result = await service().mirrors.importFile(file, authority, proxy(onProgress));
  await showVault(result.vaultId);
  reportImport(result);

  if (result.isComplete) {
    showToast({
      text:
        result.newVersions > 0
          ? `Merged ${count(result.newVersions, 'version')} from the file.`
          : 'This device already had every version in the file.',
    });
  }
}

export function reportImport(result: ImportResult): void {
  partialImport.value = result.isComplete ? undefined : result;
}
