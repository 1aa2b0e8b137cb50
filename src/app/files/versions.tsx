import { useSignal } from '@preact/signals';
import { ArrowDownToLine, Diff } from 'lucide-preact';
import type { JSX } from 'preact';
import { Signed } from '../activity/signed.tsx';
import { Button, IconButton } from '../controls/buttons.tsx';
import { Problem } from '../controls/form.tsx';
import { useLoaded } from '../controls/use-loaded.ts';
import { formatSize, formatTime } from '../format.ts';
import { closeDialog } from '../state/dialog.ts';
import { downloadVersion } from '../state/file-actions.ts';
import { restoreVersion } from '../state/going-back.ts';
import { place } from '../state/place.ts';
import { canWrite, revision } from '../state/vaults.ts';
import { showChanges } from '../state/versioning.ts';
import { service } from '../state/worker.ts';

const PAGE = 30;

export function Versions({ path }: { path: string }): JSX.Element {
  const { value: versions, error } = useLoaded(
    async () => service().history.ofFile(place.value.vaultId, path),
    [path, revision.value],
  );
  const shown = useSignal(PAGE);

  function restore(version: string): Promise<void> {
    closeDialog();
    return restoreVersion(path, version);
  }

  return (
    <section class="versions">
      <h3>Versions</h3>
      <Problem text={error} />
      <ol>
        {versions?.slice(0, shown.value).map(({ version, time, device, deviceId, size }, index) => (
          <li key={version}>
            <div>
              <p>{formatTime(time)}</p>
              <p class="hint clipped">{`${device} · ${formatSize(size)}`}</p>
              <Signed deviceId={deviceId} isBrief />
            </div>
            {index < versions.length - 1 && (
              <IconButton
                icon={Diff}
                label="What changed"
                onClick={async () => showChanges(await service().versions.details(place.value.vaultId, version), path)}
              />
            )}
            {index === 0 && <span class="badge">Current</span>}
            {index > 0 && canWrite.value && (
              <Button label="Restore" class="quiet accent" onClick={() => restore(version)} />
            )}
            {index > 0 && (
              <IconButton icon={ArrowDownToLine} label="Save a copy" onClick={() => downloadVersion(path, version)} />
            )}
          </li>
        ))}
      </ol>
      {versions?.length === 1 && <p class="hint">When this file changes, this version will be kept.</p>}
      {(versions?.length ?? 0) > shown.value && (
        <Button label="Show older" class="quiet accent" onClick={() => (shown.value += PAGE)} />
      )}
    </section>
  );
}
