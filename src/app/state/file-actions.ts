import type { DownloadRequest } from '../../browser/service/index.ts';
import type { Relocation } from '../../placing/index.ts';
import type { Entry } from '../../vault/index.ts';
import { count, describeItems, quoted } from '../format.ts';
import { checkedName, lastName, parentPath } from '../paths.ts';
import { askAboutClashes } from './clashes.ts';
import { reportChange, undoably } from './going-back.ts';
import { pathOf, selectOnly } from './listing.ts';
import { go, place } from './place.ts';
import { saveFrom } from './saving.ts';
import { whileShowing } from './toasts.ts';
import { vaultName } from './vaults.ts';
import { service } from './worker.ts';

export function open({ name, kind }: Pick<Entry, 'name' | 'kind'>, how: 'push' | 'replace' = 'push'): void {
  if (kind === 'folder') {
    go({ folder: pathOf({ name }) });
  } else {
    selectOnly([name]);
    go({ file: { name, opening: crypto.randomUUID() } }, how);
  }
}

export function closeFile(how: 'push' | 'replace' = 'push'): void {
  go({ file: undefined }, how);
}

/** Lands on the folder that was left. */
export function goUp(): void {
  const { folder } = place.value;
  go({ folder: parentPath(folder) });
  selectOnly(folder === '/' ? [] : [lastName(folder)]);
}

export async function makeFolder(typed: string): Promise<void> {
  const name = checkedName(typed);
  await undoably(`Made the folder ${quoted(name)}.`, (id) => service().files.create(id, pathOf({ name }), 'folder'));
  selectOnly([name]);
}

/** A name with no extension is taken for Markdown. */
export async function makeNote(typed: string): Promise<void> {
  const name = checkedName(typed).replace(/^(?!.*\.\w+$).*$/s, '$&.md');
  const { vaultId } = place.value;

  await service().files.create(vaultId, pathOf({ name }), 'file');
  await reportChange(vaultId, [], '', undefined);
  open({ name, kind: 'file' });
}

export async function rename(from: string, typed: string): Promise<void> {
  const name = checkedName(typed);
  await undoably(`Renamed to ${quoted(name)}.`, (vaultId) => service().files.rename(vaultId, from, pathOf({ name })));
  selectOnly([name]);

  const { file } = place.value;
  go({ file: file && { ...file, name } }, 'replace');
}

/** Into the current vault. False where the person cancelled. */
export async function relocate(relocation: Relocation, sourceId = place.value.vaultId): Promise<boolean> {
  const { vaultId } = place.value;
  const { paths, folder, isMove } = relocation;

  const clashes = await service().files.clashes(sourceId, vaultId, relocation);
  const choice = clashes.length > 0 ? await askAboutClashes(clashes, false) : 'keep-both';
  if (!choice) {
    return false;
  }

  const isMoved = isMove && sourceId === vaultId;
  closeFile('replace');

  const work = service().files.relocate(sourceId, vaultId, relocation, choice);
  const { version, names, skipped } = await whileShowing(
    `${isMoved ? 'Moving' : 'Copying'} ${count(paths.length, 'item')}…`,
    work,
  );

  const left = skipped > 0 ? ` Skipped ${count(skipped, 'item')}.` : '';
  const stays = isMove && !isMoved ? ' The other vault keeps its own.' : '';
  const text = `${isMoved ? 'Moved' : 'Copied'} ${describeItems(names)} to ${quoted(lastName(folder) || vaultName.value)}.`;

  await reportChange(vaultId, version === undefined ? [] : [version], text + left + stays, left.trim() || undefined);
  if (place.value.vaultId === vaultId && place.value.folder === folder) {
    selectOnly(names);
  }

  return true;
}

export async function remove(entries: readonly Entry[]): Promise<void> {
  const paths = entries.map(pathOf);
  closeFile('replace');
  await undoably(`Deleted ${describeItems(paths.map(lastName))}.`, (vaultId) => service().files.remove(vaultId, paths));
  selectOnly([]);
}

/** One file as it is, and anything else as a ZIP. */
export function download(entries: readonly Entry[]): Promise<void> {
  const [first] = entries;
  if (first && entries.length === 1 && first.kind !== 'folder') {
    return downloadPath(pathOf(first));
  }

  const name = first && entries.length === 1 ? first.name : lastName(place.value.folder) || vaultName.value;
  return save(`${name}.zip`, { kind: 'zip', paths: entries.map(pathOf), at: place.value.at?.version });
}

export function downloadPath(path: string): Promise<void> {
  return save(lastName(path), { kind: 'file', path, at: place.value.at?.version });
}

export function downloadVersion(path: string, version: string): Promise<void> {
  return save(lastName(path), { kind: 'file', path, version });
}

function save(name: string, request: DownloadRequest): Promise<void> {
  return saveFrom(name, (port, onReady) => service().files.download(place.value.vaultId, request, port, onReady));
}
