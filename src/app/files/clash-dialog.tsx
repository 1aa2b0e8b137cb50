import type { JSX } from 'preact';
import { Button } from '../controls/buttons.tsx';
import { Dialog } from '../controls/dialog.tsx';
import { PathList } from '../controls/path-list.tsx';
import { count, quoted } from '../format.ts';
import { lastName } from '../paths.ts';
import type { ClashQuestion } from '../state/clashes.ts';

export function ClashDialog({ question: { paths, isAdding, answer } }: { question: ClashQuestion }): JSX.Element {
  const isOne = paths.length === 1;
  const title = isOne
    ? `${quoted(lastName(paths[0] ?? ''))} is already there`
    : `${count(paths.length, 'name')} are already taken`;

  return (
    <Dialog title={title} onClose={() => answer(undefined)}>
      <p>
        {isAdding
          ? 'A file that is replaced keeps its old content as an earlier version.'
          : 'A file that is replaced goes to the trash. Folders of one name are merged, unless you keep both.'}
        {!isOne && ' Your answer holds for all of them.'}
      </p>
      <PathList lines={isOne ? [] : paths.map((path) => ({ path: path.slice(1) }))} />
      <div class="form-actions">
        <Button label="Skip" onClick={() => answer('skip')} />
        <Button label="Keep both" onClick={() => answer('keep-both')} />
        <Button label="Replace" class="primary" onClick={() => answer('replace')} />
      </div>
    </Dialog>
  );
}
