import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import { ActivityScreen } from '../activity/activity-screen.tsx';
import { onKey, onPaste } from '../commands/keyboard.tsx';
import { ConflictsScreen } from '../conflicts/conflicts-screen.tsx';
import { watchFocus } from '../controls/focus.ts';
import { lazy } from '../controls/lazy.tsx';
import { isNarrow } from '../controls/viewport.ts';
import { DevicesScreen } from '../devices/devices-screen.tsx';
import { ClashDialog } from '../files/clash-dialog.tsx';
import { FilesScreen } from '../files/files-screen.tsx';
import { ImportFailures, ImportProgress } from '../files/import-progress.tsx';
import { OpenVaultFileDialog, PartialImport } from '../mirrors/vault-file-dialogs.tsx';
import { SettingsScreen } from '../settings/settings-screen.tsx';
import { SharingScreen } from '../sharing/sharing-screen.tsx';
import { launchedVaultFile } from '../state/arrivals.ts';
import { clashQuestions } from '../state/clashes.ts';
import { dialog } from '../state/dialog.ts';
import { place } from '../state/place.ts';
import { partialImport } from '../state/vault-files.ts';
import { branch, currentVault } from '../state/vaults.ts';
import { StorageScreen } from '../storage/storage-screen.tsx';
import { TrashScreen } from '../trash/trash-screen.tsx';
import { ClosedVault } from './closed-vault.tsx';
import { BottomBar, PhoneHeader, Sidebar } from './navigation.tsx';
import { Notices } from './notices.tsx';
import { StatusLine } from './status-line.tsx';

const SCREENS = {
  files: FilesScreen,
  activity: ActivityScreen,
  history: lazy(async () => (await import('../versions/history-screen.tsx')).HistoryScreen),
  compare: lazy(async () => (await import('../compare/compare-screen.tsx')).CompareScreen),
  conflicts: ConflictsScreen,
  trash: TrashScreen,
  devices: DevicesScreen,
  sharing: SharingScreen,
  storage: StorageScreen,
  settings: SettingsScreen,
};

export function Shell(): JSX.Element {
  const { screen } = place.value;
  const state = currentVault.value?.state;
  const isOfDevice = screen === 'settings' || screen === 'storage';
  const isClosed = !isOfDevice && (state === 'awaited' || (state === 'mirrored' && screen !== 'devices'));
  const Screen = isClosed ? ClosedVault : SCREENS[screen];

  useEffect(() => {
    const controller = new AbortController();
    addEventListener('keydown', onKey, controller);
    addEventListener('paste', onPaste, controller);
    watchFocus(controller.signal);
    return () => controller.abort();
  }, []);

  return (
    <div class="shell">
      {isNarrow.value ? <PhoneHeader /> : <Sidebar />}
      <main class="main">
        <Notices />
        <Screen key={`${place.value.vaultId} ${branch.value}`} />
        <ImportProgress />
        <StatusLine />
      </main>
      {isNarrow.value && <BottomBar />}
      {dialog.value ?? <WaitingDialog />}
    </div>
  );
}

/** What the app has to ask or tell, once the person has no dialog of their own open. */
function WaitingDialog(): JSX.Element | null {
  const [question] = clashQuestions.value;
  const launched = launchedVaultFile.value;

  if (question) {
    return <ClashDialog key={question.paths[0]} question={question} />;
  }

  if (launched) {
    return <OpenVaultFileDialog given={launched} onClose={() => (launchedVaultFile.value = undefined)} />;
  }

  return partialImport.value ? <PartialImport /> : <ImportFailures />;
}
