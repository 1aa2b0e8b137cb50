import { useSignal } from '@preact/signals';
import { History } from 'lucide-preact';
import type { JSX } from 'preact';
import type { FeedItem } from '../../activity/index.ts';
import { CommandButton } from '../commands/command-button.tsx';
import { VERSIONS } from '../commands/version-commands.tsx';
import { Button } from '../controls/buttons.tsx';
import { Empty } from '../controls/empty.tsx';
import { Problem } from '../controls/form.tsx';
import { Page } from '../controls/page.tsx';
import { useLoaded } from '../controls/use-loaded.ts';
import { formatDay } from '../format.ts';
import { undo } from '../state/going-back.ts';
import { canWrite, revision, vaultId } from '../state/vaults.ts';
import { showChanges } from '../state/versioning.ts';
import { service } from '../state/worker.ts';
import { VersionLine } from './version-line.tsx';
import { changesFiles } from './wording.ts';

const PAGE = 50;

export function ActivityScreen(): JSX.Element {
  const most = useSignal(PAGE);
  const { value: feed, error } = useLoaded(
    () => service().history.feed(vaultId.value, most.value),
    [most.value, revision.value],
  );
  const { value: tags } = useLoaded(() => service().versions.tags(vaultId.value), [revision.value]);

  return (
    <Page
      title="Activity"
      actions={
        <>
          <CommandButton command={VERSIONS.name} class="compact" />
          <CommandButton command={VERSIONS.history} class="compact" />
        </>
      }
    >
      <Problem text={error} />
      {feed?.items.length === 0 && (
        <Empty icon={History} title="Nothing has happened yet">
          Add some files. Every change, from any of your devices, is listed here and can be undone.
        </Empty>
      )}

      {daysOf(feed?.items ?? []).map(({ day, items }) => (
        <section key={items[0]?.version} class="day">
          <h2>{day}</h2>
          <ol class="card-list">
            {items.map((item) => (
              <VersionLine
                key={item.version}
                item={item}
                names={tags?.filter(({ version }) => version === item.version).map(({ name }) => name)}
              >
                {changesFiles(item) && <Button label="Changes" class="quiet" onClick={() => showChanges(item)} />}
                {canWrite.value && changesFiles(item) && (
                  <Button label="Undo" class="quiet accent" onClick={() => undo(item.version)} />
                )}
              </VersionLine>
            ))}
          </ol>
        </section>
      ))}

      {feed?.hasMore && <Button label="Show older" onClick={() => (most.value += PAGE)} />}
    </Page>
  );
}

/** Runs of items, not all of a day's, because a wrong clock must not change their order. */
function daysOf(items: readonly FeedItem[]): { day: string; items: FeedItem[] }[] {
  const days: { day: string; items: FeedItem[] }[] = [];

  for (const item of items) {
    const day = formatDay(item.time);
    const last = days.at(-1);
    if (last?.day === day) {
      last.items.push(item);
    } else {
      days.push({ day, items: [item] });
    }
  }

  return days;
}
