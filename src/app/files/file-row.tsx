// biome-ignore-all lint/a11y/useSemanticElements: the rows of a table cannot be positioned, as these must be.
// biome-ignore-all lint/a11y/useFocusableInteractive: the grid holds the focus, and names its active row.
// biome-ignore-all lint/a11y/useKeyWithClickEvents: the grid handles the keys.

import type { JSX } from 'preact';
import type { Entry } from '../../vault/index.ts';
import { openMenu } from '../commands/menu.tsx';
import { SELECTION_MENU } from '../commands/selection-commands.tsx';
import { isNarrow } from '../controls/viewport.ts';
import { formatSize, formatTime } from '../format.ts';
import { cutPaths } from '../state/clipboard.ts';
import { open } from '../state/file-actions.ts';
import { isSelected, pathOf, selection, selectOnly, selectThrough, toggle } from '../state/listing.ts';
import { isKeptWithFolder, offlinePaths } from '../state/offline.ts';
import { canEdit, status } from '../state/vaults.ts';
import { dropTarget, startDrag } from './dragging.ts';
import { FileIcon } from './file-icon.tsx';
import { Thumbnail } from './thumbnail.tsx';
import { useLongPress } from './use-long-press.ts';

interface Props {
  readonly entry: Entry;
  readonly index: number;
  readonly top: number;
  readonly height: number;
  /** Of a grid. A list has one column. */
  readonly columns: number;
  readonly isTile: boolean;
  readonly hasCursor: boolean;
  readonly isAbsent: boolean;
}

/** One item, as a line of the list or a tile of the grid. */
export function FileRow({ entry, index, top, height, columns, isTile, hasCursor, isAbsent }: Props): JSX.Element {
  const { name, kind } = entry;
  const path = pathOf(entry);
  const press = useLongPress(() => toggle(name));

  function onClick(event: MouseEvent): void {
    const isOn = (selector: string): boolean =>
      event.target instanceof Element && event.target.closest(selector) !== null;
    const { isTouch, hasFired } = press.state;

    if (hasFired) {
      press.state.hasFired = false;
    } else if (event.shiftKey) {
      selectThrough(name);
    } else if (event.ctrlKey || event.metaKey || isOn('.check') || (isTouch && selection.value.length > 0)) {
      toggle(name);
    } else if (event.detail > 1) {
      // Where the first click opened a folder, the second lands on a row that the person has not seen, and that is not selected.
      if (isSelected(name)) {
        open(entry);
      }
    } else if (isTouch || (kind === 'folder' && (isNarrow.value || isOn('.name')))) {
      open(entry);
    } else {
      selectOnly([name]);
    }
  }

  function onContextMenu(event: MouseEvent): void {
    event.preventDefault();
    if (!press.state.isTouch) {
      if (!isSelected(name)) {
        selectOnly([name]);
      }
      openMenu('Actions', SELECTION_MENU, event);
    }
  }

  const marks = {
    cursor: hasCursor,
    cut: cutPaths.value.has(path),
    'drop-here': dropTarget.value?.folder === path,
  };

  return (
    <div
      id={`row-${index}`}
      class={[
        isTile ? 'tile' : 'row',
        kind,
        ...Object.entries(marks).flatMap(([mark, isOn]) => (isOn ? mark : [])),
      ].join(' ')}
      role="row"
      aria-rowindex={index + (isTile ? 1 : 2)}
      aria-selected={isSelected(name)}
      style={{ top: `${top}px`, height: `${height}px`, '--column': index % columns }}
      data-folder={kind === 'folder' ? path : undefined}
      draggable={canEdit.value}
      onDragStart={(event) => (press.state.isTouch ? event.preventDefault() : startDrag(event, name))}
      onClick={onClick}
      onContextMenu={onContextMenu}
      {...press.handlers}
    >
      <span role="gridcell" class="cell-name">
        <span class="check" aria-hidden />
        {isTile ? <Thumbnail entry={entry} /> : <FileIcon entry={entry} />}
        <bdi class="name clipped" title={name}>
          {name}
        </bdi>
        <span class="badges">
          {entry.conflict && <span class="badge warning">Conflict</span>}
          {isAbsent && <span class="badge">{status.value?.isOnDemand ? 'On demand' : 'Not here yet'}</span>}
          {(offlinePaths.value.includes(path) || isKeptWithFolder(path)) && (
            <span class="badge good">Kept offline</span>
          )}
        </span>
      </span>
      <span role="gridcell" class="cell-size">
        {kind === 'folder' ? '' : formatSize(entry.size)}
      </span>
      {!isTile && (
        <span role="gridcell" class="cell-time">
          {formatTime(entry.mtime)}
        </span>
      )}
    </div>
  );
}
