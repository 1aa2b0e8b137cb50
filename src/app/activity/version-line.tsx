import {
  ArchiveRestore,
  CopyCheck,
  FolderInput,
  GitBranch,
  GitMerge,
  Inbox,
  type LucideIcon,
  Pencil,
  Plus,
  Trash2,
} from 'lucide-preact';
import type { ComponentChildren, JSX } from 'preact';
import type { FeedItem } from '../../activity/index.ts';
import { Button } from '../controls/buttons.tsx';
import { formatClock, formatNumber, formatTime } from '../format.ts';
import { go } from '../state/place.ts';
import { Signed } from './signed.tsx';
import { describeDeed, describeVersion, titleOf } from './wording.ts';

const ICONS = new Map<string, LucideIcon>([
  ['add', Plus],
  ['adopt', Inbox],
  ['branch', GitBranch],
  ['unbranch', GitBranch],
  ['merge branch', GitMerge],
  ['move', FolderInput],
  ['remove', Trash2],
  ['restore', ArchiveRestore],
  ['resolve', CopyCheck],
]);

interface Props {
  readonly item: FeedItem;
  readonly isHeld?: boolean;
  /** Its tags. */
  readonly names?: readonly string[] | undefined;
  /** Buttons beside "Browse". */
  readonly children: ComponentChildren;
}

export function VersionLine({ item, isHeld = false, names = [], children }: Props): JSX.Element {
  const { version, time, device, deviceId, message, deeds = [], counts } = item;
  const Icon = ICONS.get(counts[0]?.[0] ?? '') ?? Pencil;
  const when = isHeld ? formatTime(time) : formatClock(time);
  const unlisted = counts.reduce((sum, [, number]) => sum + number, 0) - deeds.length;

  return (
    <li>
      <Icon />
      <div>
        <p>
          <b>
            <bdi>{item.author?.name || device}</bdi>
          </b>{' '}
          {describeVersion(item)}
          {names.map((name) => (
            <bdi key={name} class="badge named">
              {name}
            </bdi>
          ))}
        </p>
        <p class="hint">
          {message === '' ? when : `${when} · ${titleOf(item)}`} · <Signed deviceId={deviceId} />
        </p>
        {deeds.length > 1 && (
          <details>
            <summary>Details</summary>
            <ul class="hint">
              {deeds.map((deed) => (
                <li key={deed.op + deed.path}>{describeDeed(deed)}</li>
              ))}
              {unlisted > 0 && <li>{`and ${formatNumber(unlisted)} more`}</li>}
            </ul>
          </details>
        )}
      </div>
      <span class="actions">
        <Button
          label="Browse"
          class="quiet"
          onClick={() => go({ screen: 'files', folder: '/', at: { version, time, device, isHeld } })}
        />
        {children}
      </span>
    </li>
  );
}
