import { useSignal } from '@preact/signals';
import { CircleCheck } from 'lucide-preact';
import type { JSX } from 'preact';
import { Button } from '../controls/buttons.tsx';
import { Empty } from '../controls/empty.tsx';
import { Page } from '../controls/page.tsx';
import { conflicts } from '../state/attention.ts';
import { ConflictCard } from './conflict-card.tsx';

const PAGE = 20;

export function ConflictsScreen(): JSX.Element {
  const all = conflicts.value;
  const most = useSignal(PAGE);

  return (
    <Page title="Conflicts">
      {all?.length === 0 && (
        <Empty icon={CircleCheck} title="No conflicts">
          When two devices change the same file while they are apart, both sides show here for you to choose.
        </Empty>
      )}

      {all && all.length > 0 && (
        <>
          <p class="lead">
            These were changed in two places at once, such as on devices that were apart. Every side is safe, and one
            that you do not keep stays among the file’s versions.
          </p>
          {all.slice(0, most.value).map((conflict) => (
            <ConflictCard key={conflict.path + conflict.sides.map((side) => side.version).join()} conflict={conflict} />
          ))}
          {all.length > most.value && <Button label="Show more" onClick={() => (most.value += PAGE)} />}
        </>
      )}
    </Page>
  );
}
