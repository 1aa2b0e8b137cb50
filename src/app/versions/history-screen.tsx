import { useSignal } from '@preact/signals';
import { GitCompare, History } from 'lucide-preact';
import type { JSX } from 'preact';
import type { GraphRow } from '../../activity/index.ts';
import { CommandButton } from '../commands/command-button.tsx';
import { VERSIONS } from '../commands/version-commands.tsx';
import { Banner } from '../controls/banner.tsx';
import { Button } from '../controls/buttons.tsx';
import { Select } from '../controls/choices.tsx';
import { Dialog } from '../controls/dialog.tsx';
import { Empty } from '../controls/empty.tsx';
import { Problem } from '../controls/form.tsx';
import { useLoaded } from '../controls/use-loaded.ts';
import { isNarrow } from '../controls/viewport.ts';
import { closeDialog, openDialog } from '../state/dialog.ts';
import { go, place } from '../state/place.ts';
import { revision, vaultId } from '../state/vaults.ts';
import { compare, sideOf } from '../state/versioning.ts';
import { service } from '../state/worker.ts';
import { BranchButton } from './branch-button.tsx';
import { HistoryGraph } from './history-graph.tsx';
import { VersionPane } from './version-pane.tsx';

type Marked = Parameters<typeof sideOf>[0];

export function HistoryScreen(): JSX.Element {
  const { value: top, error } = useLoaded(() => service().versions.graph(vaultId.value, 0, 1), [revision.value]);
  const { value: tags = [] } = useLoaded(() => service().versions.tags(vaultId.value), [revision.value]);
  /** The first of two that are to be compared. */
  const marked = useSignal<Marked | undefined>(undefined);
  const selected = place.value.version ?? (isNarrow.value ? undefined : top?.rows[0]?.version);

  function mark(version: Marked): void {
    closeDialog();
    marked.value = version;
  }

  function choose(row: GraphRow): void {
    const first = marked.value;
    go({ version: row.version }, 'replace');

    if (first && first.version !== row.version) {
      const [older, newer] = first.time <= row.time ? [first, row] : [row, first];
      compare(sideOf(older), sideOf(newer));
    } else if (isNarrow.value) {
      openDialog(
        <Dialog title="This version">
          <VersionPane version={row.version} onMark={mark} />
        </Dialog>,
      );
    }
  }

  return (
    <>
      <header class="toolbar">
        <h1>History</h1>
        {!isNarrow.value && <BranchButton />}
        <div class="toolbar-actions">
          {tags.length > 0 && (
            <div class="jump">
              <Select<string | undefined>
                label="Go to a named version"
                value={tags.find(({ version }) => version === place.value.version)?.version}
                options={[[undefined, 'Names'], ...tags.map(({ version, name }) => [version, name] as const)]}
                onChange={(version) => go({ version }, 'replace')}
              />
            </div>
          )}
          <CommandButton command={VERSIONS.name} class="compact" />
          <CommandButton command={VERSIONS.newBranch} class="compact" />
        </div>
      </header>
      {marked.value && (
        <Banner
          icon={GitCompare}
          tone="info"
          text={`Choose the version to compare with ${sideOf(marked.value).label}.`}
        >
          <Button label="Cancel" class="quiet" onClick={() => (marked.value = undefined)} />
        </Banner>
      )}
      <Problem text={error} />
      {top?.total === 0 && (
        <Empty icon={History} title="There is no history yet">
          Add some files. Every version is drawn here, and any two can be compared.
        </Empty>
      )}
      {top && top.total > 0 && (
        <div class="history">
          <HistoryGraph total={top.total} lanes={top.lanes} selected={selected} onChoose={choose} />
          {selected !== undefined && !isNarrow.value && (
            <aside class="history-side" aria-label="This version">
              <VersionPane version={selected} onMark={mark} />
            </aside>
          )}
        </div>
      )}
    </>
  );
}
