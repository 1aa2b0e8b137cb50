import { type Signal, useSignal } from '@preact/signals';
import type { JSX } from 'preact';
import type { Name } from '../../search/index.ts';
import { Select } from '../controls/choices.tsx';
import { Dialog } from '../controls/dialog.tsx';
import { Field, FieldError, Form, Problem } from '../controls/form.tsx';
import { useLoaded } from '../controls/use-loaded.ts';
import { FIELD_KINDS } from '../facts/field-values.ts';
import { closeDialog } from '../state/dialog.ts';
import { place } from '../state/place.ts';
import { typeSearch } from '../state/searching.ts';
import { service } from '../state/worker.ts';
import { fieldKey, withFilter } from './filter-text.ts';

type Ends = readonly [from: Signal<string>, to: Signal<string>];

export function DatesDialog(): JSX.Element {
  const ends = [useSignal(''), useSignal('')] as const;

  return (
    <Dialog title="Modified between">
      <Form submitLabel="Filter" onCancel={closeDialog} onSubmit={async () => apply('modified', rangeOf(ends, 'date'))}>
        <EndFields ends={ends} type="date" />
      </Form>
    </Dialog>
  );
}

export function FieldFilterDialog(): JSX.Element {
  const { value: names, error } = useLoaded(() => service().search.names(place.value.vaultId), []);
  const fields = names?.filter(({ kind }) => kind in FIELD_KINDS);

  return (
    <Dialog title="Filter by a field">
      <Problem text={error} />
      {fields?.[0] && <FieldFilter fields={fields} first={fields[0]} />}
      {fields?.length === 0 && (
        <p>Nothing has a field yet. Select a file to give it one, such as an amount, a client or a due date.</p>
      )}
    </Dialog>
  );
}

function FieldFilter({ fields, first }: { fields: readonly Name[]; first: Name }): JSX.Element {
  const field = useSignal(first);
  const ends = [useSignal(''), useSignal('')] as const;
  const { name, kind } = field.value;

  const labelOf = (each: Name): string =>
    fields.some((other) => other !== each && other.name === each.name) ? `${each.name} (${each.kind})` : each.name;

  function choose(chosen: Name): void {
    field.value = chosen;
    for (const end of ends) {
      end.value = '';
    }
  }

  async function submit(): Promise<void> {
    const value = kind === 'number' || kind === 'date' ? rangeOf(ends, kind) : ends[0].value.trim() || undefined;
    apply(value === undefined ? 'has' : fieldKey(name), value ?? name);
  }

  return (
    <Form submitLabel="Filter" onCancel={closeDialog} onSubmit={submit}>
      <Select
        label="Field"
        value={field.value}
        options={fields.map((each) => [each, labelOf(each)])}
        onChange={choose}
      />
      {kind === 'number' || kind === 'date' ? (
        <EndFields ends={ends} type={kind} />
      ) : (
        <Field label="Contains" value={ends[0]} />
      )}
      <p class="hint">With nothing filled in, it finds all that have this field.</p>
    </Form>
  );
}

function EndFields({ ends: [from, to], type }: { ends: Ends; type: 'number' | 'date' }): JSX.Element {
  return (
    <div class="columns even">
      <Field label="From" value={from} type={type} />
      <Field label="To" value={to} type={type} />
    </div>
  );
}

function rangeOf([from, to]: Ends, type: 'number' | 'date'): string | undefined {
  const isBackwards = type === 'number' ? Number(from.value) > Number(to.value) : from.value > to.value;
  if (from.value && to.value && isBackwards) {
    throw new FieldError(to, 'This comes before the other end.');
  }

  return from.value || to.value ? `${from.value}..${to.value}` : undefined;
}

function apply(key: string, value: string | undefined): void {
  typeSearch(withFilter(place.value.search ?? '', key, value));
  closeDialog();
}
