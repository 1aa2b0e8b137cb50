import { batch, computed, effect, signal } from '@preact/signals';
import { hasCode, messageOf } from '../../errors/index.ts';
import type { Entry } from '../../vault/index.ts';
import { quoted } from '../format.ts';
import { childPath, lastName, parentPath } from '../paths.ts';
import { coalesced } from './coalesced.ts';
import { go, listOf, place } from './place.ts';
import { sortKey, sortOrder } from './preferences.ts';
import { showToast } from './toasts.ts';
import { revision } from './vaults.ts';
import { service } from './worker.ts';

interface Listing {
  readonly location: string;
  readonly folder: string;
  readonly entries: readonly Entry[];
  readonly error?: string;
}

const location = computed(() => listOf(place.value));
const loaded = signal<Listing | undefined>(undefined);
const selectedNames = signal<ReadonlySet<string>>(new Set());
/** Where a range begins, and where the keyboard is. */
const anchorName = signal<string | undefined>(undefined);
export const cursorName = signal<string | undefined>(undefined);

/** Undefined until the folder that the person is in has been read. */
export const listing = computed(() => (loaded.value?.location === location.value ? loaded.value : undefined));
export const entries = computed(() => sorted(listing.value?.entries ?? []));
/** -1 where there is no cursor. */
export const cursorIndex = computed(() => entries.value.findIndex(({ name }) => name === cursorName.value));
export const selection = computed(() => entries.value.filter((entry) => selectedNames.value.has(entry.name)));

/** They come with folders first, and names in natural order, which a stable sort keeps among equals. */
function sorted(byName: readonly Entry[]): readonly Entry[] {
  const [key, sign] = [sortKey.value, sortOrder.value === 'ascending' ? 1 : -1];
  const measure = (entry: Entry): number => (key === 'size' ? entry.size : entry.mtime);

  return [true, false].flatMap((isFolder) => {
    const group = byName.filter(({ kind }) => (kind === 'folder') === isFolder);
    if (key === 'name') {
      return sign > 0 ? group : group.reverse();
    }

    return group.sort((left, right) => sign * (measure(left) - measure(right)));
  });
}

export function isSelected(name: string): boolean {
  return selectedNames.value.has(name);
}

export function pathOf({ name }: { readonly name: string }): string {
  return childPath(place.value.folder, name);
}

export function selectOnly(names: readonly string[]): void {
  batch(() => {
    selectedNames.value = new Set(names);
    anchorName.value = names[0];
    cursorName.value = names.at(-1);
  });
}

export function toggle(name: string): void {
  const names = new Set(selectedNames.value);
  if (!names.delete(name)) {
    names.add(name);
  }

  batch(() => {
    selectedNames.value = names;
    anchorName.value = name;
    cursorName.value = name;
  });
}

export function selectThrough(name: string): void {
  const names = entries.value.map((entry) => entry.name);
  const ends = [Math.max(0, names.indexOf(anchorName.value ?? name)), names.indexOf(name)];

  batch(() => {
    selectedNames.value = new Set(names.slice(Math.min(...ends), Math.max(...ends) + 1));
    cursorName.value = name;
  });
}

export const refreshListing = coalesced(async () => {
  const { vaultId, folder, at } = place.value;
  const asked = { location: location.value, folder };

  try {
    loaded.value = { ...asked, entries: await service().files.list(vaultId, folder, at?.version) };
  } catch (error) {
    if (!hasCode(error, 'NOT_FOUND', 'NOT_A_FOLDER') || folder === '/' || asked.location !== location.value) {
      loaded.value = { ...asked, entries: [], error: messageOf(error) };
      return;
    }

    if (place.value.screen === 'files') {
      showToast({ text: `The folder ${quoted(lastName(folder))} has been moved or deleted.` });
    }

    go({ folder: parentPath(folder) }, 'replace');
  }
});

location.subscribe(() => selectOnly([]));

effect(() => {
  if (location.value && revision.value !== undefined) {
    void refreshListing();
  }
});
