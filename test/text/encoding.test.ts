import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeText } from '../../src/text/encoding.ts';
import { decodeStart, decodeText } from '../../src/text/index.ts';

const WORDS = 'Grüße, “Zoë” – 5 €\r\n';
const swapped = (bytes) => Buffer.from(bytes).swap16();

const FORMS = [
  ['utf-8', Buffer.from(WORDS)],
  ['utf-8-bom', Buffer.from(`\ufeff${WORDS}`)],
  ['utf-16le', Buffer.from(`\ufeff${WORDS}`, 'utf16le')],
  ['utf-16be', swapped(Buffer.from(`\ufeff${WORDS}`, 'utf16le'))],
  ['utf-16le-bare', Buffer.from(WORDS, 'utf16le')],
  ['utf-16be-bare', swapped(Buffer.from(WORDS, 'utf16le'))],
  ['windows-1252', Buffer.from('Gr\xfc\xdfe, \x93Zo\xeb\x94 \x96 5 \x80\r\n', 'latin1')],
];

test.each(FORMS)('%s reads correctly', (encoding, bytes) => {
  expect(decodeText(bytes)).toEqual({ text: WORDS, encoding });
});

test.each(FORMS)('%s reads correctly when it is cut inside a character', (_, bytes) => {
  for (let length = 12; length < bytes.length; length++) {
    expect(WORDS.startsWith(decodeStart(bytes.subarray(0, length)))).toBe(true);
  }
});

test('UTF-16 with no mark is told by its spaces and line ends, in any script', () => {
  for (const words of ['Привет, как дела? Всё хорошо.\n', '今日は晴れです。\r\n明日は雨です。\r\n']) {
    expect(decodeText(Buffer.from(words, 'utf16le'))?.text).toBe(words);
  }
});

test('whatever reads as text is written back as the same bytes', () => {
  const likely = fc.oneof(fc.constantFrom(0, 0, 10, 65, 0xff, 0xfe, 0xef, 0xbb, 0xbf, 0xd8), fc.nat(255));

  fc.assert(
    fc.property(fc.array(likely, { maxLength: 12 }), (list) => {
      const read = decodeText(Uint8Array.from(list));
      expect(read ? [...encodeText(read.text, read.encoding)] : list).toEqual(list);
    }),
    { numRuns: 20_000 },
  );
});
