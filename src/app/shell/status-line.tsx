import { CircleAlert, CircleCheck, HardDrive, RefreshCw } from 'lucide-preact';
import type { JSX } from 'preact';
import { APP } from '../commands/app-commands.tsx';
import { CommandButton } from '../commands/command-button.tsx';
import { Button } from '../controls/buttons.tsx';
import { imports } from '../state/imports.ts';
import { roomStates } from '../state/network.ts';
import { go, place } from '../state/place.ts';
import { currentVault, status } from '../state/vaults.ts';
import { safetyOf } from './safety.ts';

// Nothing spins: a sync can last hours, and drawing that takes a tenth of a core.
const ICONS = { safe: CircleCheck, busy: RefreshCw, alone: HardDrive, problem: CircleAlert };
const AWAITED = { tone: 'busy', text: 'Waiting for a device that has this vault' } as const;

export function StatusLine(): JSX.Element {
  const { vaultId, screen } = place.value;
  const isSaving = imports.value.some((each) => each.vaultId === vaultId);
  const { tone, text } = currentVault.value?.state === 'awaited' ? AWAITED : safetyOf(status.value, isSaving);
  const hasProblem =
    roomStates.value.get(vaultId)?.problem || status.value?.mirrors.some((mirror) => mirror.status?.problem);
  const Icon = ICONS[tone];

  return (
    <footer class="status-line">
      <p class={`status ${tone}`} role="status">
        <Icon />
        <span>{text}</span>
      </p>
      {hasProblem && screen !== 'devices' && (
        <Button
          icon={CircleAlert}
          label="Sync problem"
          class="quiet danger compact"
          onClick={() => go({ screen: 'devices' })}
        />
      )}
      <CommandButton command={APP.addDevice} class="quiet accent" />
    </footer>
  );
}
