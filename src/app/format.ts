/** Numbers and times in the reader's locale. */

const UNITS = ['kilobyte', 'megabyte', 'gigabyte', 'terabyte'];

const numbers = new Intl.NumberFormat();
const sizes = UNITS.map(
  (unit) => new Intl.NumberFormat(undefined, { style: 'unit', unit, maximumSignificantDigits: 3 }),
);
const percents = new Intl.NumberFormat(undefined, { style: 'percent' });
const times = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

const days = new Intl.DateTimeFormat(undefined, { dateStyle: 'full' });
const clocks = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' });

export function formatNumber(value: number): string {
  return numbers.format(value);
}

export function count(value: number, noun: string): string {
  return `${formatNumber(value)} ${noun}${value === 1 ? '' : 's'}`;
}

export function formatSize(bytes: number): string {
  // From 999.5, three digits would round to 1,000 of the smaller unit.
  const power = Math.min(UNITS.length, Math.floor(Math.log10(Math.max(1, bytes / 0.9995)) / 3));
  return sizes[power - 1]?.format(bytes / 1000 ** power) ?? count(bytes, 'byte');
}

/** Rounds down, so that 100% means done. */
export function formatPercent(fraction: number): string {
  return percents.format(Math.floor(fraction * 100) / 100);
}

export function formatTime(milliseconds: number): string {
  const date = new Date(milliseconds);
  return Number.isNaN(date.getTime()) ? 'Unknown' : times.format(date);
}

/** For a file's name, so it sorts by time in any locale. */
export function formatStamp(milliseconds: number): string {
  const local = new Date(milliseconds - new Date(milliseconds).getTimezoneOffset() * 60_000);
  return local.toISOString().slice(0, 19).replace('T', ' ').replaceAll(':', '.');
}

/** Roughly: in seconds, minutes or hours. */
export function formatDuration(seconds: number): string {
  const [unit, length] = seconds < 90 ? ['second', 1] : seconds < 5400 ? ['minute', 60] : ['hour', 3600];
  const format = new Intl.NumberFormat(undefined, {
    style: 'unit',
    unit,
    unitDisplay: 'short',
    maximumSignificantDigits: 2,
  });
  return format.format(unit === 'hour' ? seconds / length : Math.ceil(seconds / length));
}

export function formatDay(milliseconds: number): string {
  return days.format(milliseconds);
}

export function formatClock(milliseconds: number): string {
  return clocks.format(milliseconds);
}

/** Shows the marks that turn text round, with which `inv‹mark›fdp.exe` would read as a PDF. It keeps the length. */
export function undisguised(name: string): string {
  return name.replace(/[\u202a-\u202e\u2066-\u2069]/g, '\ufffd');
}

/** The library's errors quote whole paths, for programmers. */
export function forPeople(message: string): string {
  return message.replace(/"\/(?:[^"]*\/)?([^"/]+)"/g, (_, name: string) => quoted(name));
}

/** It is isolated, so a name cannot garble the sentence around it. */
export function quoted(given: string): string {
  const name = undisguised(given);
  const characters = [...name];
  const shown = characters.length > 60 ? `${characters.slice(0, 40).join('')}…${characters.slice(-15).join('')}` : name;
  return `“\u2068${shown}\u2069”`;
}

export function describeItems(names: readonly string[]): string {
  return names.length === 1 ? quoted(names[0] ?? '') : count(names.length, 'item');
}
