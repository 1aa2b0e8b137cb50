import { Notebook } from '../../notes/index.ts';
import type { Device, Vault } from '../../vault/index.ts';

/** For whatever reads, shares or replaces files, so that it meets them as they show. An editor reports its own failure. */
export async function withNotesSaved(device: Device, vaultId: string): Promise<Vault> {
  const vault = await device.openVault(vaultId);
  await Notebook.of(vault)
    .saveAll()
    .catch(() => undefined);
  return vault;
}
