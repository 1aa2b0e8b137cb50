import type { Signal } from '@preact/signals';
import type { JSX } from 'preact';
import type { TableOptions } from '../../diff/index.ts';
import { Select } from '../controls/choices.tsx';

const DELIMITERS = [
  [undefined, 'Work it out'],
  [',', 'Comma'],
  [';', 'Semicolon'],
  ['\t', 'Tab'],
  ['|', 'Bar'],
] as const;
const HEADERS = [
  [undefined, 'Work it out'] as const,
  [0, 'There is none'] as const,
  ...Array.from({ length: 30 }, (_, index) => [index + 1, `Line ${index + 1}`] as const),
];

/** For a table that was misread, or could be read in two ways. `of` says which, where there are two. */
export function ReadingChoices({ options, of = '' }: { options: Signal<TableOptions>; of?: string }): JSX.Element {
  return (
    <>
      <Select<string | undefined>
        label={`Delimiter${of}`}
        value={options.value.delimiter}
        options={DELIMITERS}
        onChange={(delimiter) => (options.value = { ...options.value, delimiter })}
      />
      <Select<number | undefined>
        label={`Header${of}`}
        value={options.value.headerLine}
        options={HEADERS}
        onChange={(headerLine) => (options.value = { ...options.value, headerLine })}
      />
    </>
  );
}

export function Warnings({ of }: { of: readonly string[] }): JSX.Element {
  return (
    <>
      {of.map((warning) => (
        <p key={warning} class="note">
          {warning}
        </p>
      ))}
    </>
  );
}
