import type { FieldValue } from '../../vault/index.ts';

export const FIELD_KINDS = { text: 'Text', number: 'Number', date: 'Date' };
export type FieldKind = keyof typeof FIELD_KINDS;

/** Any more would be rounded. */
const MOST_DIGITS = 15;

const numbers = new Intl.NumberFormat(undefined, { maximumSignificantDigits: 21, useGrouping: 'min2' });
const days = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeZone: 'UTC' });

export function formatValue(value: FieldValue): string {
  if (typeof value === 'object') {
    return days.format(new Date(value.date));
  }

  return typeof value === 'number' ? numbers.format(value) : value;
}

/** As an input of its kind holds it. */
export function toTyped(value: FieldValue): { kind: FieldKind; text: string } {
  if (typeof value === 'object') {
    return { kind: 'date', text: value.date };
  }

  return { kind: typeof value === 'number' ? 'number' : 'text', text: String(value) };
}

/** An input for a number or a date is empty unless what it shows is one. */
export function fromTyped(kind: FieldKind, text: string): FieldValue {
  if (text.trim() === '' || (kind === 'date' && text.length > 10)) {
    throw new Error({ text: 'Type a value.', number: 'Type a number.', date: 'Give a whole date.' }[kind]);
  }

  if (kind === 'number' && text.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '').length > MOST_DIGITS) {
    throw new Error(`A number keeps only ${MOST_DIGITS} digits. Make this field a text, to keep them all.`);
  }

  return { text: text.trim(), number: Number(text), date: { date: text } }[kind];
}
