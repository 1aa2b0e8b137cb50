// biome-ignore-all lint/a11y/useSemanticElements: the rows of a table cannot be positioned, as these must be.
// biome-ignore-all lint/a11y/useFocusableInteractive: the grid holds the focus, and names its active row.
// biome-ignore-all lint/a11y/useKeyWithClickEvents: the grid handles the keys.

import { Star } from 'lucide-preact';
import type { JSX } from 'preact';
import type { Listed } from '../../browser/service/index.ts';
import { openMenu } from '../commands/menu.tsx';
import { SELECTION_MENU } from '../commands/selection-commands.tsx';
import { Name } from '../controls/name.tsx';
import { isNarrow } from '../controls/viewport.ts';
import { formatNumber, formatSize, formatTime } from '../format.ts';
import { MarkedName, ResultLine } from '../search/result-text.tsx';
import { cutPaths } from '../state/clipboard.ts';
import { open } from '../state/file-actions.ts';
import { isKeptWithFolder, offlinePaths } from '../state/offline.ts';
import { isSearching } from '../state/place.ts';
import { isSelected, selection, selectOnly, selectThrough, toggle } from '../state/selection.ts';
import { canEdit, status } from '../state/vaults.ts';
import { dropTarget, startDrag } from './dragging.ts';
import { FileIcon } from './file-icon.tsx';
import { Thumbnail } from './thumbnail.tsx';
import { useLongPress } from './use-long-press.ts';

interface Props {
  readonly entry: Listed;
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
  const { name, kind, path, facts } = entry;
  const press = useLongPress(() => toggle(path));

  function onClick(event: MouseEvent): void {
    const isOn = (selector: string): boolean =>
      event.target instanceof Element && event.target.closest(selector) !== null;
    const { isTouch, hasFired } = press.state;

    if (hasFired) {
      press.state.hasFired = false;
    } else if (event.shiftKey) {
      selectThrough(path);
    } else if (event.ctrlKey || event.metaKey || isOn('.check') || (isTouch && selection.value.length > 0)) {
      toggle(path);
    } else if (event.detail > 1) {
      // Where the first click opened a folder, the second lands on a row that the person has not seen, and that is not selected.
      if (isSelected(path)) {
        open(entry);
      }
    } else if (isTouch || (kind === 'folder' && (isNarrow.value || isOn('.name')))) {
      open(entry);
    } else {
      selectOnly([path]);
    }
  }

  function onContextMenu(event: MouseEvent): void {
    event.preventDefault();
    if (!press.state.isTouch) {
      if (!isSelected(path)) {
        selectOnly([path]);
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
      aria-selected={isSelected(path)}
      style={{ top: `${top}px`, height: `${height}px`, '--column': index % columns }}
      data-folder={kind === 'folder' ? path : undefined}
      draggable={canEdit.value}
      onDragStart={(event) => {
        if (press.state.isTouch) {
          event.preventDefault();
        } else {
          startDrag(event, path);
        }
      }}
      onClick={onClick}
      onContextMenu={onContextMenu}
      {...press.handlers}
    >
      <span role="gridcell" class="cell-name">
        <span class="check" aria-hidden />
        {isTile ? <Thumbnail entry={entry} /> : <FileIcon entry={entry} />}
        {isSearching.value ? <MarkedName name={name} /> : <Name name={name} class="name" />}
        <span class="badges">
          {facts?.starred && <Star class="star" role="img" aria-label="Starred" />}
          <TagBadges tags={facts?.tags ?? []} most={isTile || isNarrow.value ? 1 : 3} />
          {entry.conflict && <span class="badge warning">Conflict</span>}
          {entry.isExpired && <span class="badge">No longer kept</span>}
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
      {!isTile && isSearching.value && <ResultLine entry={entry} />}
    </div>
  );
}

function TagBadges({ tags, most }: { tags: readonly string[]; most: number }): JSX.Element {
  return (
    <>
      {tags.slice(0, most).map((tag) => (
        <bdi key={tag} class="badge tagged clipped">
          {tag}
        </bdi>
      ))}
      {tags.length > most && (
        <span class="badge" title={tags.slice(most).join(', ')}>{`+${formatNumber(tags.length - most)}`}</span>
      )}
    </>
  );
}
