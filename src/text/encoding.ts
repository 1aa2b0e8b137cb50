import { concat, utf8 } from '../bytes/index.ts';

/** UTF-16 has its byte order mark, unless it is `bare`. */
export const ENCODINGS = [
  'utf-8',
  'utf-8-bom',
  'utf-16le',
  'utf-16be',
  'utf-16le-bare',
  'utf-16be-bare',
  'windows-1252',
] as const;

export type TextEncoding = (typeof ENCODINGS)[number];

/** Where Windows-1252 differs from Latin-1, from 0x80. Some versions of Node decode the two alike, so it is spelt out. */
const WINDOWS_HIGH = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const WINDOWS_1252 = Array.from({ length: 256 }, (_, byte) => WINDOWS_HIGH[byte - 0x80] ?? String.fromCharCode(byte));
const WINDOWS_BYTES = new Map(WINDOWS_1252.map((character, byte) => [character, byte]));

const MARKS: readonly (readonly [TextEncoding, Uint8Array])[] = [
  ['utf-8-bom', Uint8Array.of(0xef, 0xbb, 0xbf)],
  ['utf-16le', Uint8Array.of(0xff, 0xfe)],
  ['utf-16be', Uint8Array.of(0xfe, 0xff)],
];

/** Control characters, but for those that text files do hold: tab to carriage return, Ctrl-Z and escape. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for.
const BINARY = /[^\t-\r\cZ\P{Cc}\u001b\u007f-\u009f]/u;

/**
 * Undefined for what is not text. Bytes that are neither marked nor valid UTF-8 are read as Windows-1252.
 * That may show wrong letters for another code page, but it gives back the same bytes, so a merge harms none.
 */
export function decodeText(bytes: Uint8Array): { text: string; encoding: TextEncoding } | undefined {
  return decode(bytes, false);
}

/** The same for the first part of a file, which may end inside a character. */
export function decodeStart(bytes: Uint8Array): string | undefined {
  return decode(bytes, true)?.text;
}

function decode(bytes: Uint8Array, isCut: boolean): { text: string; encoding: TextEncoding } | undefined {
  const marked = MARKS.find(([, mark]) => mark.every((byte, index) => bytes[index] === byte))?.[0] ?? bareUtf16(bytes);
  const strict = decodeStrictly(bytes, marked ?? 'utf-8', isCut);
  const text = strict ?? (marked ? undefined : decodeWindows(bytes));

  if (text === undefined || BINARY.test(text)) {
    return undefined;
  }

  return { text, encoding: marked ?? (strict === undefined ? 'windows-1252' : 'utf-8') };
}

/** Text that Windows-1252 cannot hold is written as UTF-8, with its mark. */
export function encodeText(text: string, encoding: TextEncoding): Uint8Array {
  if (encoding.startsWith('utf-16')) {
    const marked = encoding.endsWith('bare') ? text : `\ufeff${text}`;
    const view = new DataView(new ArrayBuffer(2 * marked.length));
    for (let index = 0; index < marked.length; index++) {
      view.setUint16(2 * index, marked.charCodeAt(index), encoding.startsWith('utf-16le'));
    }

    return new Uint8Array(view.buffer);
  }

  if (encoding === 'windows-1252' && [...text].every((character) => WINDOWS_BYTES.has(character))) {
    return Uint8Array.from(text, (character) => WINDOWS_BYTES.get(character) ?? 0);
  }

  return concat([utf8(encoding === 'utf-8' ? '' : '\ufeff'), utf8(text)]);
}

function decodeWindows(bytes: Uint8Array): string {
  const codes = Uint16Array.from(WINDOWS_1252, (character) => character.charCodeAt(0));
  const view = new DataView(new ArrayBuffer(2 * bytes.length));
  for (let index = 0; index < bytes.length; index++) {
    view.setUint16(2 * index, codes[bytes[index] ?? 0] ?? 0, true);
  }

  return new TextDecoder('utf-16le').decode(view);
}

/** Text in any other encoding has no zero bytes. In UTF-16, every space, digit and line end has one, all on one side. */
function bareUtf16(bytes: Uint8Array): TextEncoding | undefined {
  const sample = bytes.subarray(0, 4096);
  const zeros = (side: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === side).length;
  const [first, second] = [zeros(0), zeros(1)];

  if (Math.max(first, second) < Math.max(2, sample.length / 40, 4 * Math.min(first, second))) {
    return undefined;
  }

  return second > first ? 'utf-16le-bare' : 'utf-16be-bare';
}

function decodeStrictly(bytes: Uint8Array, encoding: TextEncoding, stream: boolean): string | undefined {
  try {
    return new TextDecoder(encoding.replace(/-(bom|bare)$/, ''), { fatal: true }).decode(bytes, { stream });
  } catch {
    return undefined;
  }
}
