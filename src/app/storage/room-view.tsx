import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import type { FileType } from '../../search/file-types.ts';
import type { Duplicates, Room, Tally } from '../../search/index.ts';
import { quote } from '../../search/query.ts';
import type { PathEntry } from '../../vault/index.ts';
import { Button } from '../controls/buttons.tsx';
import { Problem } from '../controls/form.tsx';
import { Name } from '../controls/name.tsx';
import { useLoaded } from '../controls/use-loaded.ts';
import { Breadcrumbs } from '../files/breadcrumbs.tsx';
import { FileIcon, TYPES } from '../files/file-icon.tsx';
import { count, formatNumber, formatSize } from '../format.ts';
import { childPath, parentPath } from '../paths.ts';
import { Section } from '../settings/section.tsx';
import { showInFolder } from '../state/file-actions.ts';
import { go, place } from '../state/place.ts';
import { openSearch, sortResults } from '../state/searching.ts';
import { vaultId, vaultName } from '../state/vaults.ts';
import { service } from '../state/worker.ts';

/** In this order everywhere, so that the bars can be compared. */
const CHARTED: readonly FileType[] = [
  'picture',
  'video',
  'audio',
  'document',
  'table',
  'archive',
  'code',
  'other',
  'link',
];

export function RoomView({ revision }: { revision: unknown }): JSX.Element {
  const folder = place.value.charted ?? '/';
  const { value, error } = useLoaded(
    async () => ({ path: folder, room: await service().search.room(vaultId.value, folder) }),
    [folder, revision],
  );

  return (
    <>
      <Section title="What takes the room">
        <Breadcrumbs path={folder} onChoose={(chosen) => go({ charted: chosen })} />
        <Problem text={error} />
        {value && <Chart {...value} onOpen={(name) => go({ charted: childPath(value.path, name) })} />}
      </Section>
      {value && value.room.total.files > 0 && (
        <>
          <Section title="Largest files">
            <Files entries={value.room.largest} />
          </Section>
          <DuplicateList room={value.room} />
        </>
      )}
    </>
  );
}

function Chart({ path, room, onOpen }: { path: string; room: Room; onOpen: (name: string) => void }): JSX.Element {
  const { total, folders, others, loose } = room;
  const most = Math.max(loose.bytes, others.bytes, folders[0]?.bytes ?? 0);

  function find(type: FileType): void {
    openSearch(`type:${type} ${path === '/' ? '' : `in:${quote(path)} `}`);
    sortResults('size');
  }

  if (total.files === 0) {
    return (
      <p class="hint">There are no files here yet. Once there are, this shows which folders and types they fill.</p>
    );
  }

  return (
    <>
      <p>
        <b class="figure">{formatSize(total.bytes)}</b>
        {` in ${count(total.files, 'file')}, without earlier versions`}
      </p>
      <TypeBar tally={total} most={total.bytes} />
      <ul class="legend" aria-label="By type">
        {CHARTED.filter((type) => total.byType.get(type))
          .sort((left, right) => (total.byType.get(right) ?? 0) - (total.byType.get(left) ?? 0))
          .map((type) => (
            <li key={type}>
              <button type="button" class={`type-${type}`} title="Find these" onClick={() => find(type)}>
                {TYPES[type].plural} <span>{formatSize(total.byType.get(type) ?? 0)}</span>
              </button>
            </li>
          ))}
      </ul>
      {folders.length > 0 && (
        <ul class="room-chart" aria-label="By folder">
          {folders.map(({ name, ...tally }) => (
            <ChartLine key={name} name={name} tally={tally} most={most} onOpen={() => onOpen(name)} />
          ))}
          {others.count > 0 && <ChartLine name={count(others.count, 'other folder')} tally={others} most={most} />}
          {loose.files > 0 && (
            <ChartLine name={`${count(loose.files, 'file')} beside those`} tally={loose} most={most} />
          )}
        </ul>
      )}
    </>
  );
}

function ChartLine({
  name,
  tally,
  most,
  onOpen,
}: {
  name: string;
  tally: Tally;
  most: number;
  onOpen?: () => void;
}): JSX.Element {
  const parts = (
    <>
      <span class="cell-name">
        <FileIcon entry={{ name: '', kind: onOpen ? 'folder' : 'file' }} />
        <Name name={name} />
      </span>
      <TypeBar tally={tally} most={most} />
      <span class="cell-size">{formatSize(tally.bytes)}</span>
    </>
  );

  return (
    <li>
      {onOpen ? (
        <button type="button" onClick={onOpen}>
          {parts}
        </button>
      ) : (
        <div>{parts}</div>
      )}
    </li>
  );
}

function TypeBar({ tally: { byType, bytes }, most }: { tally: Tally; most: number }): JSX.Element {
  const types = CHARTED.filter((type) => byType.get(type));
  const describe = (type: FileType): string => `${TYPES[type].plural} ${formatSize(byType.get(type) ?? 0)}`;

  return (
    <span
      class="bar bare"
      role="img"
      aria-label={types.map(describe).join(', ') || 'Empty'}
      style={{ width: `${(100 * bytes) / (most || 1)}%` }}
    >
      {types.map((type) => (
        <span
          key={type}
          class={`type-${type}`}
          title={describe(type)}
          style={{ flex: `${(100 * (byType.get(type) ?? 0)) / bytes}` }}
        />
      ))}
    </span>
  );
}

function Files({ entries }: { entries: readonly PathEntry[] }): JSX.Element {
  return (
    <ul class="room-files">
      {entries.map((entry) => (
        <li key={entry.path}>
          <button type="button" title="Show in its folder" onClick={() => showInFolder(entry.path)}>
            <FileIcon entry={entry} />
            <Name name={entry.name} />
            <bdi class="hint clipped">{parentPath(entry.path).slice(1).replaceAll('/', ' › ') || vaultName.value}</bdi>
            <span class="cell-size">{formatSize(entry.size)}</span>
          </button>
        </li>
      ))}
    </ul>
  );
}

function DuplicateList({ room: { duplicates, repeated } }: { room: Room }): JSX.Element {
  const showsAll = useSignal(false);
  const shown = showsAll.value ? duplicates : duplicates.slice(0, 5);

  return (
    <Section title="Duplicates">
      <p class="hint">
        {repeated.sets === 0
          ? 'No two files here have the same content.'
          : `${count(repeated.sets, 'file')} ${repeated.sets === 1 ? 'is' : 'are'} here more than once, and the copies come to ${formatSize(repeated.bytes)}. Holdfast stores equal content once, so they take room only when they are downloaded.`}
      </p>
      {shown.map((set) => (
        <DuplicateSet key={set.copies[0]?.path} {...set} />
      ))}
      {shown.length < duplicates.length && (
        <div class="button-row">
          <Button
            label={`Show the largest ${formatNumber(duplicates.length)}`}
            onClick={() => (showsAll.value = true)}
          />
        </div>
      )}
    </Section>
  );
}

function DuplicateSet({ copies, count: all }: Duplicates): JSX.Element {
  return (
    <div class="duplicates">
      <Files entries={copies} />
      {all > copies.length && <p class="hint">{`and ${formatNumber(all - copies.length)} more`}</p>}
    </div>
  );
}
