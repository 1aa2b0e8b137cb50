import type { JSX } from 'preact';
import { Dialog } from '../controls/dialog.tsx';
import type { Command } from './command.ts';
import { FOLDER } from './folder-commands.tsx';
import { Keys } from './keys.tsx';
import { SELECTION } from './selection-commands.tsx';

type Line = readonly [label: string, keys: string];

const IN_THE_LIST: readonly Line[] = [
  ['Move', 'ArrowUp+ArrowDown'],
  ['Select on the way', 'Shift+ArrowDown'],
  ['Move without selecting', 'Mod+ArrowDown'],
  ['Select or unselect', 'Space'],
  ['Jump to a name', 'A…Z'],
  ['Show the menu', 'Shift+F10'],
  ['Clear the selection', 'Escape'],
];

const IN_A_FILE: readonly Line[] = [
  ['Previous or next', 'ArrowLeft+ArrowRight'],
  ['Find in a text', 'Mod+F'],
  ['Make a version now', 'Mod+S'],
  ['Close', 'Escape'],
];

function linesOf(commands: readonly Command[]): Line[] {
  return commands.flatMap(({ label, keys: [first] = [] }) => (first ? [[label, first] as const] : []));
}

export function Shortcuts({ general }: { general: readonly Command[] }): JSX.Element {
  const sections = {
    Anywhere: linesOf(general),
    'In a folder': linesOf(Object.values(FOLDER)),
    'In the list': IN_THE_LIST,
    'With a selection': linesOf(Object.values(SELECTION).filter((command) => command !== SELECTION.unstar)),
    'In an open file': IN_A_FILE,
  };

  return (
    <Dialog title="Keyboard shortcuts" class="wide">
      <div class="shortcuts">
        {Object.entries(sections).map(([title, lines]) => (
          <section key={title}>
            <h3>{title}</h3>
            <dl>
              {lines.map(([label, keys]) => (
                <div key={label}>
                  <dt>{label}</dt>
                  <dd>
                    <Keys keys={keys} />
                  </dd>
                </div>
              ))}
            </dl>
          </section>
        ))}
      </div>
    </Dialog>
  );
}
