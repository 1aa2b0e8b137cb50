import { FolderSync, FolderX } from 'lucide-preact';
import type { JSX } from 'preact';
import { Banner } from '../controls/banner.tsx';
import { Button } from '../controls/buttons.tsx';
import { count, quoted } from '../format.ts';
import { GoneFilesDialog } from '../settings/linked-folder-dialogs.tsx';
import { openDialog } from '../state/dialog.ts';
import { linkedFolder, needsPermission, syncFolderNow } from '../state/linked-folder.ts';
import { go, place } from '../state/place.ts';

/** What keeps the linked folder from being in step. */
export function FolderNotice(): JSX.Element | null {
  const folder = linkedFolder.value;
  if (!folder) {
    return null;
  }

  const { failure, held, problemCount } = folder;
  const name = quoted(folder.name);

  if (failure) {
    return (
      <Banner icon={FolderSync} text={`The folder ${name} is not being kept in step. ${failure.message}`}>
        <Button label={needsPermission.value ? 'Allow' : 'Try again'} onClick={syncFolderNow} />
      </Banner>
    );
  }

  if (held) {
    return (
      <Banner
        icon={FolderX}
        text={`${count(held.count, 'file')} went from the folder ${name}. Nothing was deleted here.`}
      >
        <Button label="Decide" onClick={() => openDialog(<GoneFilesDialog name={folder.name} held={held} />)} />
      </Banner>
    );
  }

  return problemCount > 0 && place.value.screen !== 'settings' ? (
    <Banner icon={FolderSync} text={`${count(problemCount, 'item')} in the folder ${name} could not be synced.`}>
      <Button label="Review" class="quiet" onClick={() => go({ screen: 'settings', at: undefined })} />
    </Banner>
  ) : null;
}
