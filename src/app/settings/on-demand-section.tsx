import { useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import type { FreedSpace } from '../../vault/index.ts';
import { Button } from '../controls/buttons.tsx';
import { Checkbox } from '../controls/choices.tsx';
import { Form } from '../controls/form.tsx';
import { formatSize, undisguised } from '../format.ts';
import { keepOffline, offlinePaths, setOnDemand } from '../state/offline.ts';
import { status, vaultId } from '../state/vaults.ts';
import { service } from '../state/worker.ts';
import { Section } from './section.tsx';

export function OnDemandSection(): JSX.Element {
  const isOn = status.value?.isOnDemand ?? false;
  const freed = useSignal<FreedSpace | undefined>(undefined);

  async function free(): Promise<void> {
    freed.value = undefined;
    freed.value = await service().mirrors.freeSpace(vaultId.value);
  }

  return (
    <Section title="Files on demand">
      <Checkbox
        label="Fetch files only when they are opened"
        value={isOn}
        hint="Every file still shows. Its data comes from a mirror or another device, so this one no longer counts as a copy."
        onChange={setOnDemand}
      />
      {isOn && offlinePaths.value.length > 0 && (
        <ul class="card-list" aria-label="Kept for offline use">
          {offlinePaths.value.map((path) => (
            <li key={path}>
              <div>
                <bdi>{undisguised(path)}</bdi>
              </div>
              <Button label="Stop keeping" class="quiet" onClick={() => keepOffline([path], false)} />
            </li>
          ))}
        </ul>
      )}
      {isOn && (
        <Form submitLabel="Free up space" onSubmit={free}>
          <p class="hint">
            Select a folder and choose “Keep offline” to have it always. The rest can go, once a copy elsewhere is
            confirmed.
          </p>
          {freed.value && (
            <p class={freed.value.unconfirmedBytes > 0 ? 'note' : 'note good'} role="status">
              {`Freed ${formatSize(freed.value.freedBytes)}.`}
              {freed.value.unconfirmedBytes > 0 &&
                ` ${formatSize(freed.value.unconfirmedBytes)} stays, because no mirror or connected device confirmed that it has it.`}
            </p>
          )}
        </Form>
      )}
    </Section>
  );
}
