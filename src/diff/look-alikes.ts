/** Values are compared as text. Where saving a file again may be all that changed one, the diff says so. */

import { quoted } from './table.ts';

const MOST_ROWS = 2000;

interface Differences {
  readonly added: readonly { readonly key: readonly string[] }[];
  readonly removed: Differences['added'];
  readonly changed: readonly { readonly cells: readonly { readonly before: string; readonly after: string }[] }[];
}

/** Each takes out of a value what one kind of saving alters. */
const RESPELLINGS: readonly (readonly [string, (value: string) => string])[] = [
  ['only in spaces', (value) => value.replace(/\s+/g, '')],
  ['only in how their accents are encoded', (value) => value.normalize('NFC')],
  [
    'only in their decimal or thousands marks',
    (value) =>
      /^[-+]?[\d\s.,']+$/.test(value)
        ? value
            .replace(/[\s']/g, '')
            .replace(/[.,](?=\d{3}(\D|$))/g, '')
            .replace(',', '.')
        : value,
  ],
  [
    'only in zeros that a spreadsheet drops',
    (value) => (/^-?\d*\.?\d+$/.test(value) && value.length < 16 ? String(Number(value)) : value),
  ],
  [
    'only in how a date is written',
    (value) => (/^\d{1,4}([-./])\d\d?\1\d{1,4}$/.test(value) ? value.split(/\D/).map(Number).sort().join() : value),
  ],
  [
    'only in letters beyond ASCII, so one file may be in another code page than UTF-8 or Windows-1252',
    (value) => (/[a-z]/i.test(value) ? value.replace(/[\P{ASCII}?]+/gu, '?') : value),
  ],
];

export function lookAlikes({ added, removed, changed }: Differences): string[] {
  const cells = changed.slice(0, MOST_ROWS).flatMap((row) => row.cells.slice(0, 20));
  const [gone = [], come = []] = [removed, added].map((rows) =>
    rows.slice(0, MOST_ROWS).flatMap(({ key }) => key.slice(0, 1)),
  );
  const told = new Set<string>();

  return RESPELLINGS.flatMap(([how, plain]) => {
    const old = new Map(gone.map((key) => [plain(key), key]));
    const keys = come.map((after) => ({ after, before: old.get(plain(after)) ?? after }));
    const alike = [...cells, ...keys].filter(
      ({ before, after }) => before !== after && !told.has(before) && plain(before) === plain(after),
    );

    for (const { before } of alike) {
      told.add(before);
    }

    return alike
      .slice(0, 1)
      .map(
        ({ before, after }) =>
          `Some values differ ${how}, such as ${quoted(before)} and ${quoted(after)}. They count as different.`,
      );
  });
}
