import { Plus } from 'lucide-preact';
import type { JSX } from 'preact';
import { readPicked } from '../../browser/page/index.ts';
import type { Command } from '../commands/command.ts';
import { CommandButton } from '../commands/command-button.tsx';
import { FOLDER, FOLDER_MENU, PICKER_IDS } from '../commands/folder-commands.tsx';
import { openMenu } from '../commands/menu.tsx';
import { SEARCH } from '../commands/search-commands.tsx';
import { IconButton } from '../controls/buttons.tsx';
import { isNarrow } from '../controls/viewport.ts';
import { SearchBox } from '../search/search-box.tsx';
import { startImport } from '../state/imports.ts';
import { go, isSearching, place } from '../state/place.ts';
import { canEdit } from '../state/vaults.ts';
import { BranchButton } from '../versions/branch-button.tsx';
import { Breadcrumbs } from './breadcrumbs.tsx';

export function Toolbar(): JSX.Element {
  return (
    <header class="toolbar">
      <h1 class="visually-hidden">{isSearching.value ? 'Search' : 'Files'}</h1>
      {!isSearching.value && <Breadcrumbs path={place.value.folder} onChoose={(folder) => go({ folder })} />}
      {!isNarrow.value && !place.value.at && <BranchButton />}
      {isSearching.value || (!isNarrow.value && !place.value.at) ? (
        <SearchBox />
      ) : (
        !place.value.at && <CommandButton command={SEARCH.search} />
      )}
      <CommandButton command={SEARCH.save} class="compact" />
      <CommandButton command={SEARCH.forget} class="compact" />
      {canEdit.value && !isSearching.value && (
        <div class="toolbar-actions">
          {isNarrow.value ? (
            <IconButton icon={Plus} label="New" hasMenu onClick={() => openMenu('New', FOLDER_MENU)} />
          ) : (
            <>
              <CommandButton command={FOLDER.newNote} class="compact" />
              <CommandButton command={FOLDER.newFolder} class="compact" />
            </>
          )}
          <Picker command={FOLDER.addFolder} isForFolder />
          <Picker command={FOLDER.addFiles} />
        </div>
      )}
    </header>
  );
}

function Picker({
  command: { icon: Icon, label },
  isForFolder = false,
}: {
  command: Command;
  isForFolder?: boolean;
}): JSX.Element {
  function onChange({ currentTarget: input }: { currentTarget: HTMLInputElement }): void {
    const picked = readPicked(input.files ?? []);
    // Otherwise picking the same files again would be no change.
    input.value = '';

    if (picked.entries.length > 0) {
      void startImport(() => picked);
    }
  }

  // On a phone, folders are added from the menu.
  return (
    <label
      class={isForFolder ? 'button compact' : 'button primary compact'}
      title={label}
      hidden={isForFolder && isNarrow.value}
    >
      <Icon />
      <span class="label">{label}</span>
      <input
        id={isForFolder ? PICKER_IDS.folder : PICKER_IDS.files}
        type="file"
        class="visually-hidden"
        multiple
        onChange={onChange}
        {...(isForFolder && { webkitdirectory: true })}
      />
    </label>
  );
}
