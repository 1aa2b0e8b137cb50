/** What can be done with the selected items, or with the file that is open. */

import {
  ArchiveRestore,
  Copy,
  Download,
  Eye,
  FolderInput,
  History,
  Pencil,
  Pin,
  PinOff,
  Scissors,
  Share2,
  Trash2,
} from 'lucide-preact';
import type { Entry } from '../../vault/index.ts';
import { Dialog } from '../controls/dialog.tsx';
import { NameDialog } from '../controls/name-dialog.tsx';
import { MoveDialog } from '../files/move-dialog.tsx';
import { Versions } from '../files/versions.tsx';
import { ShareDialog } from '../sharing/share-dialog.tsx';
import { copyToClipboard } from '../state/clipboard.ts';
import { openDialog } from '../state/dialog.ts';
import { download, open, remove, rename } from '../state/file-actions.ts';
import { restorePaths } from '../state/going-back.ts';
import { pathOf, selection } from '../state/listing.ts';
import { isKeptWithFolder, keepOffline, offlinePaths } from '../state/offline.ts';
import { place } from '../state/place.ts';
import { canEdit, canWrite, status } from '../state/vaults.ts';
import type { Command } from './command.ts';

const paths = (): string[] => selection.value.map(pathOf);
const any = (): boolean => place.value.screen === 'files' && selection.value.length > 0;
const only = (): Entry | undefined => (any() && selection.value.length === 1 ? selection.value[0] : undefined);
const isEditable = (): boolean => any() && canEdit.value;
const isKept = (): boolean => paths().every((path) => offlinePaths.value.includes(path));
const canKeep = (): unknown => any() && status.value?.isOnDemand && !place.value.at;

function onOnly(run: (entry: Entry) => unknown): () => unknown {
  return () => selection.value[0] && run(selection.value[0]);
}

export const SELECTION = {
  open: { label: 'Open', icon: Eye, keys: ['Enter'], when: () => only() && !place.value.file, run: onOnly(open) },
  download: { label: 'Download', icon: Download, when: any, run: () => download(selection.value) },

  share: {
    label: 'Share',
    icon: Share2,
    when: () => only() && canWrite.value && !place.value.at?.isHeld,
    run: onOnly((entry) => openDialog(<ShareDialog path={pathOf(entry)} />)),
  },

  versions: {
    label: 'Versions',
    icon: History,
    when: () => only() && only()?.kind !== 'folder' && !place.value.at,
    run: onOnly((entry) =>
      openDialog(
        <Dialog title={entry.name}>
          <Versions path={pathOf(entry)} />
        </Dialog>,
      ),
    ),
  },

  keep: {
    label: 'Keep offline',
    icon: Pin,
    when: () => canKeep() && !isKept() && !paths().every(isKeptWithFolder),
    run: () => keepOffline(paths(), true),
  },

  stopKeeping: {
    label: 'Stop keeping',
    icon: PinOff,
    when: () => canKeep() && isKept(),
    run: () => keepOffline(paths(), false),
  },

  restore: {
    label: 'Restore',
    icon: ArchiveRestore,
    when: () => any() && canWrite.value && place.value.at,
    run: () => restorePaths(paths()),
  },

  cut: { label: 'Cut', icon: Scissors, keys: ['Mod+X'], when: isEditable, run: () => copyToClipboard(paths(), true) },

  copy: {
    label: 'Copy',
    icon: Copy,
    keys: ['Mod+C'],
    when: () => any() && !place.value.at,
    run: () => copyToClipboard(paths(), false),
  },

  rename: {
    label: 'Rename',
    icon: Pencil,
    keys: ['F2'],
    when: () => only() && canEdit.value,
    run: onOnly((entry) => {
      const path = pathOf(entry);
      openDialog(
        <NameDialog
          title="Rename"
          submitLabel="Rename"
          initial={entry.name}
          isFile={entry.kind !== 'folder'}
          onSubmit={(name) => rename(path, name)}
        />,
      );
    }),
  },

  move: { label: 'Move', icon: FolderInput, when: isEditable, run: () => openDialog(<MoveDialog paths={paths()} />) },

  remove: {
    label: 'Delete',
    icon: Trash2,
    keys: ['Delete', 'Mod+Backspace'],
    when: isEditable,
    run: () => remove(selection.value),
  },
} satisfies Record<string, Command>;

/** In the groups of a menu. */
export const SELECTION_MENU: readonly (readonly Command[])[] = [
  [SELECTION.open, SELECTION.download, SELECTION.share, SELECTION.restore],
  [SELECTION.versions, SELECTION.keep, SELECTION.stopKeeping],
  [SELECTION.cut, SELECTION.copy, SELECTION.rename, SELECTION.move],
  [SELECTION.remove],
];
