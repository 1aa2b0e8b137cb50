import {
  CalendarRange,
  ChevronDown,
  type LucideIcon,
  Minus,
  Ruler,
  Star,
  Tag,
  TextCursorInput,
  UserRound,
} from 'lucide-preact';
import type { JSX } from 'preact';
import { fold } from '../../search/fold.ts';
import type { Name } from '../../search/index.ts';
import type { Command } from '../commands/command.ts';
import { below, openMenu } from '../commands/menu.tsx';
import { reporting } from '../controls/buttons.tsx';
import { TYPES } from '../files/file-icon.tsx';
import { formatSize } from '../format.ts';
import { lastName } from '../paths.ts';
import { openDialog } from '../state/dialog.ts';
import { place } from '../state/place.ts';
import { typeSearch } from '../state/searching.ts';
import { showToast } from '../state/toasts.ts';
import { service } from '../state/worker.ts';
import { DatesDialog, FieldFilterDialog } from './filter-dialogs.tsx';
import { valuesOf, withFilter } from './filter-text.ts';

const MOST_CHOICES = 40;

interface Choice {
  readonly value: string;
  readonly label: string;
  readonly icon: LucideIcon;
}

const text = (): string => place.value.search ?? '';
const choices = (icon: LucideIcon, pairs: readonly (readonly [string, string])[]): Choice[] =>
  pairs.map(([value, label]) => ({ value, label, icon }));

const TYPE_CHOICES = [
  ...(['folder', 'document', 'picture', 'video', 'audio', 'table', 'archive', 'code'] as const).map((value) => ({
    value,
    label: TYPES[value].plural,
    icon: TYPES[value].icon,
  })),
  { value: 'pdf', label: 'PDF', icon: TYPES.document.icon },
];

const SIZE_CHOICES = choices(Ruler, [
  ['<1MB', `Under ${formatSize(1e6)}`],
  ['>1MB', `Over ${formatSize(1e6)}`],
  ['>10MB', `Over ${formatSize(1e7)}`],
  ['>100MB', `Over ${formatSize(1e8)}`],
  ['>1GB', `Over ${formatSize(1e9)}`],
]);

function dateChoices(): Choice[] {
  const year = new Date().getFullYear();
  return choices(CalendarRange, [
    ['today', 'Today'],
    ['7d', 'Last 7 days'],
    ['30d', 'Last 30 days'],
    [`${year}`, `In ${year}`],
    [`${year - 1}`, `In ${year - 1}`],
  ]);
}

async function named(kind: Name['kind'], icon: LucideIcon): Promise<Choice[]> {
  const all = await service().search.names(place.value.vaultId);
  return all
    .filter((each) => each.kind === kind)
    .slice(0, MOST_CHOICES)
    .sort((left, right) => left.name.localeCompare(right.name))
    .map(({ name }) => ({ value: name, label: name, icon }));
}

export function FilterChips(): JSX.Element {
  const { folder } = place.value;
  const chooseDates = { label: 'Choose dates', icon: CalendarRange, run: () => openDialog(<DatesDialog />) };

  return (
    <fieldset class="chips" aria-label="Filters">
      {folder !== '/' && <Toggle name="in" value={folder} label={`In ${lastName(folder)}`} icon={TYPES.folder.icon} />}
      <Chip name="type" label="Type" known={TYPE_CHOICES} />
      <Chip name="modified" label="Modified" known={dateChoices()} more={[chooseDates]} />
      <Chip name="size" label="Size" known={SIZE_CHOICES} />
      <Chip name="tag" label="Tag" load={() => named('tag', Tag)} takesMany />
      <Chip name="by" label="Changed by" load={() => named('device', UserRound)} />
      <button type="button" class="chip" aria-haspopup="dialog" onClick={() => openDialog(<FieldFilterDialog />)}>
        <TextCursorInput />
        Field
      </button>
      <Toggle name="is" value="starred" label="Starred" icon={Star} />
    </fieldset>
  );
}

function Toggle({ name, value, label, icon: Icon }: Choice & { name: string }): JSX.Element {
  const isOn = valuesOf(text(), name).includes(value);
  const flip = (): void => typeSearch(withFilter(text(), name, isOn ? undefined : value, (other) => other === value));

  return (
    <button type="button" class={isOn ? 'chip on' : 'chip'} aria-pressed={isOn} onClick={flip}>
      <Icon />
      <bdi class="clipped">{label}</bdi>
    </button>
  );
}

interface ChipProps {
  readonly name: string;
  readonly label: string;
  readonly known?: readonly Choice[];
  readonly load?: () => Promise<readonly Choice[]>;
  readonly more?: readonly Command[];
  /** A choice is added to those that are made, and does not replace them. */
  readonly takesMany?: boolean;
}

function Chip({ name, label, known = [], load, more = [], takesMany }: ChipProps): JSX.Element {
  const values = valuesOf(text(), name);
  const shown = values.map((value) => known.find((each) => each.value === value)?.label ?? value).join(', ');

  function commandOf({ value, label, icon }: Choice): Command {
    const isSame = (other: string): boolean => fold(other) === fold(value);
    const isChosen = values.some(isSame);
    const run = (): void =>
      typeSearch(withFilter(text(), name, isChosen ? undefined : value, takesMany ? isSame : undefined));
    return { label, icon, run, isChosen: () => isChosen };
  }

  async function open(button: HTMLElement): Promise<void> {
    const all = (await load?.()) ?? known;
    const clear = {
      label: 'Any',
      icon: Minus,
      when: () => shown,
      run: () => typeSearch(withFilter(text(), name, undefined)),
    };

    if (all.length === 0 && !shown) {
      showToast({
        text: name === 'tag' ? 'Nothing has a tag yet. Select a file to give it one.' : 'This vault is still empty.',
      });
    }

    button.focus();
    openMenu(label, [[clear], all.map(commandOf), more], below(button));
  }

  return (
    <button
      type="button"
      class={shown ? 'chip on' : 'chip'}
      aria-haspopup="menu"
      onClick={({ currentTarget }) => reporting(() => open(currentTarget))()}
    >
      <bdi class="clipped">{shown ? `${label}: ${shown}` : label}</bdi>
      <ChevronDown />
    </button>
  );
}
