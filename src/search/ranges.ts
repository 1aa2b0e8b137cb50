/** The values of filters that compare: `>10MB`, `100..500`, `2026-03`. Each reader gives undefined for what it cannot read. */

/** Inclusive. Undefined is open. */
export interface Range {
  readonly least: number | undefined;
  readonly most: number | undefined;
}

/** One value stands for all that it could be short for, as a month does for its days. The neighbours are just outside. */
interface Extent {
  readonly first: number;
  readonly last: number;
  readonly below: number;
  readonly above: number;
}

const NUMBER = /^[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?$/i;
const SIZE = /^(\d+\.?\d*|\.\d+) ?(?:([kmgt])(i?)b?|b|bytes?)?$/i;
const DATE = /^(\d{4})(?:-(\d\d?)(?:-(\d\d?))?)?$/;
const RECENT = /^(\d{1,4})([dwmy])$/;

export function readNumbers(text: string): Range | undefined {
  return readRange(text, (piece) => {
    const value = NUMBER.test(piece) ? Number(piece) : Number.NaN;
    return Number.isFinite(value)
      ? { first: value, last: value, below: -nextUp(-value), above: nextUp(value) }
      : undefined;
  });
}

/** KB is 1,000 bytes, as the app shows sizes, and KiB is 1,024. Alone, a size means all that round to it. */
export function readSizes(text: string): Range | undefined {
  return readRange(text, (piece, isAlone) => {
    const [, digits, prefix, binary] = SIZE.exec(piece) ?? [];
    const unit = (binary ? 1024 : 1000) ** (1 + 'kmgt'.indexOf(prefix?.toLowerCase() ?? '-'));
    const slack = isAlone ? unit / 2 / 10 ** (digits?.split('.')[1]?.length ?? 0) : 0;
    const bytes = Number((Number(digits) * unit).toPrecision(15));
    const [first, last] = [
      Math.max(0, Math.ceil(bytes - slack)),
      slack ? Math.ceil(bytes + slack) - 1 : Math.floor(bytes),
    ];

    return bytes < 2 ** 52 ? { first, last, below: first - 1, above: last + 1 } : undefined;
  });
}

/** In milliseconds, by this device's time zone. `7d` is the last seven days, with today. */
export function readDates(text: string, now: number): Range | undefined {
  return readRange(text, (piece) => {
    const [start, end] = (calendarSpan(piece) ?? recentSpan(piece.toLowerCase(), new Date(now)) ?? []).map(Number);
    return start === undefined || end === undefined
      ? undefined
      : { first: start, last: end - 1, below: start - 1, above: end };
  });
}

/** The day of the calendar, here, as `2026-03-01`. */
export function dayOf(milliseconds: number): string {
  const date = new Date(milliseconds);
  const pad = (value: number, digits: number): string => String(value).padStart(digits, '0');
  const year = date.getFullYear();

  if (year < 0 || year > 9999) {
    return year < 0 ? '0' : ':';
  }

  return `${pad(year, 4)}-${pad(date.getMonth() + 1, 2)}-${pad(date.getDate(), 2)}`;
}

function readRange(text: string, read: (piece: string, isAlone: boolean) => Extent | undefined): Range | undefined {
  const [, sign, rest = ''] = /^(<=?|>=?|=)?(.*)$/s.exec(text) ?? [];
  const ends = sign ? [rest] : rest.split('..');
  const [from, to] = ends.map(inPlainForm).map((piece) => read(piece, ends.length === 1 && !sign));

  if (ends.length > 2 || ends.join('') === '' || ends.some((piece, index) => piece !== '' && ![from, to][index])) {
    return undefined;
  }

  switch (sign) {
    case '<':
      return { least: undefined, most: from?.below };
    case '<=':
      return { least: undefined, most: from?.last };
    case '>':
      return { least: from?.above, most: undefined };
    case '>=':
      return { least: from?.first, most: undefined };
    default:
      return { least: from?.first, most: (ends.length === 2 ? to : from)?.last };
  }
}

/** `1,5` and `20.12.2026` can mean only one thing. `1,500` and `01/02/2026` could mean two, and are not read. */
function inPlainForm(piece: string): string {
  return piece.replace(/^(\d\d?)\.(\d\d?)\.(\d{4})$/, '$3-$2-$1').replace(/^([-+]?\d+),(?!\d{3}(\D|$))(?=\d)/, '$1.');
}

function calendarSpan(text: string): [Date, Date] | undefined {
  const [year, month, day] = (DATE.exec(text)?.slice(1) ?? []).map((digits) => (digits ? Number(digits) : undefined));
  const start = midnight(year ?? Number.NaN, (month ?? 1) - 1, day ?? 1);
  if (year === undefined || start.getMonth() !== (month ?? 1) - 1 || start.getDate() !== (day ?? 1)) {
    return undefined;
  }

  if (month === undefined) {
    return [start, midnight(year + 1, 0, 1)];
  }

  return [start, day === undefined ? midnight(year, month, 1) : midnight(year, month - 1, day + 1)];
}

function recentSpan(text: string, now: Date): [Date, Date] | undefined {
  const from = (days: number, months = 0): Date =>
    midnight(now.getFullYear(), now.getMonth() + months, now.getDate() + days);
  if (text === 'yesterday') {
    return [from(-1), from(0)];
  }

  const [, digits, unit = ''] = RECENT.exec(text === 'today' ? '1d' : text) ?? [];
  const [days = 0, months = 0] = { d: [1], w: [7], m: [0, 1], y: [0, 12] }[unit] ?? [];
  return digits ? [from(1 - Number(digits) * days, -Number(digits) * months), from(1)] : undefined;
}

/** The constructor would take a year below 100 for one of the 1900s. */
function midnight(year: number, month: number, day: number): Date {
  const date = new Date(2000, 0, 1);
  date.setFullYear(year, month, day);
  return date;
}

function nextUp(value: number): number {
  const float = Float64Array.of(value + 0);
  const bits = new BigInt64Array(float.buffer);
  bits[0] = (bits[0] ?? 0n) + (value < 0 ? -1n : 1n);
  return float[0] ?? value;
}
