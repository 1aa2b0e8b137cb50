import { ArrowDownToLine } from 'lucide-preact';
import type { JSX } from 'preact';
import type { Excerpt } from '../../text/index.ts';
import type { Conflict, ConflictSide, Resolution } from '../../vault/index.ts';
import { Button, IconButton } from '../controls/buttons.tsx';
import { Problem } from '../controls/form.tsx';
import { useLoaded } from '../controls/use-loaded.ts';
import { FileIcon } from '../files/file-icon.tsx';
import { formatSize, formatTime, quoted, undisguised } from '../format.ts';
import { lastName, parentPath } from '../paths.ts';
import { openDialog } from '../state/dialog.ts';
import { downloadPath } from '../state/file-actions.ts';
import { undoably } from '../state/going-back.ts';
import { showToast } from '../state/toasts.ts';
import { canWrite, status, vaultId } from '../state/vaults.ts';
import { service } from '../state/worker.ts';
import { MergeDialog } from './merge-dialog.tsx';

export function ConflictCard({ conflict }: { conflict: Conflict }): JSX.Element {
  const { path, sides } = conflict;
  const name = lastName(path);
  const { value: excerpts, error } = useLoaded(
    () => service().conflicts.excerpts(vaultId.value, conflict),
    [status.value?.missingBytes],
  );

  const resolve = (text: string, resolution: Resolution): Promise<void> =>
    undoably(text, (id) => service().conflicts.resolve(id, conflict, resolution));
  const keep = (side: ConflictSide): Promise<void> =>
    resolve(`Kept ${quoted(name)} from ${quoted(side.device)}.`, { keep: { path: side.path } });
  const all = sides.length === 2 ? 'both' : 'all';

  // The files look the same afterwards, so there is nothing to undo.
  async function keepAll(): Promise<void> {
    await service().conflicts.resolve(vaultId.value, conflict, 'keep-both');
    showToast({ text: `Kept ${all}, under their own names.` });
  }

  return (
    <section class="conflict" aria-label={name}>
      <header>
        <FileIcon entry={sides[0] ?? { name, kind: 'file' }} />
        <h2>
          <bdi>{undisguised(name)}</bdi>
          {parentPath(path) !== '/' && <span class="hint">{` in ${parentPath(path).slice(1)}`}</span>}
        </h2>
      </header>

      <Problem text={error} />
      <div class="sides">
        {sides.map((side, index) => (
          <Side
            key={side.path}
            side={side}
            namesBranch={sides.some(({ branch }) => branch !== side.branch)}
            excerpt={excerpts?.[index]}
            onKeep={() => keep(side)}
          />
        ))}
      </div>

      {canWrite.value && (
        <div class="form-actions">
          <Button label={`Keep ${all}`} onClick={keepAll} />
          {excerpts && (
            <Button
              label="Merge text"
              class="primary"
              onClick={() => openDialog(<MergeDialog conflict={conflict} />)}
            />
          )}
        </div>
      )}
    </section>
  );
}

function Side({
  side,
  namesBranch,
  excerpt,
  onKeep,
}: {
  side: ConflictSide;
  namesBranch: boolean;
  excerpt: Excerpt | undefined;
  onKeep: () => unknown;
}): JSX.Element {
  const { device, isMine, time, kind, size, path } = side;

  return (
    <article class="side" aria-label={device}>
      <p class="title">
        <bdi>{device}</bdi>
        {isMine && <span class="badge">This device</span>}
        {namesBranch && <bdi class="badge named">{side.branch}</bdi>}
      </p>
      <p class="hint">{`${formatTime(time)} · ${kind === 'folder' ? 'a folder' : formatSize(size)}`}</p>

      {excerpt && (
        <ol class="lines">
          {excerpt.lines.map(({ number, text, isOwn }) => (
            <li key={number} data-number={number}>
              {isOwn ? <mark>{text}</mark> : text}
            </li>
          ))}
          {excerpt.hasMore && <li>⋯</li>}
        </ol>
      )}

      <div class="actions">
        {canWrite.value && <Button label="Keep this one" onClick={onKeep} />}
        {kind !== 'folder' && (
          <IconButton icon={ArrowDownToLine} label="Save a copy" onClick={() => downloadPath(path)} />
        )}
      </div>
    </article>
  );
}
