import fc from 'fast-check';
import { expect, it } from 'vitest';
import { diffTexts, matchSequences } from '../../src/diff/index.ts';
import { LIMITS } from '../../src/limits/index.ts';
import { noise } from '../support/devices.ts';

const SIGNS = { same: ' ', added: '+', removed: '-' };
const drawn = ({ hunks }) =>
  hunks.flatMap(({ skipped, lines }) => [
    `@ ${skipped}`,
    ...lines.map(
      ({ kind, spans }) => SIGNS[kind] + spans.map(({ text, isChanged }) => (isChanged ? `[${text}]` : text)).join(''),
    ),
  ]);
const numbered = (count, change = (line) => line) =>
  Array.from({ length: count }, (_, n) => `${change(`line ${n}`, n)}\n`).join('');

it('marks the words that changed, with context, and counts what it leaves out', () => {
  const after = numbered(20, (line, n) => (n === 5 ? 'line five and six' : n === 19 ? `${line}\nmore` : line));
  const diff = diffTexts(numbered(20), after, { context: 1 });

  expect(drawn(diff)).toEqual([
    '@ 4',
    ' line 4',
    '-line [5]',
    '+line [five and six]',
    ' line 6',
    '@ 12',
    ' line 19',
    '+more',
  ]);
  expect(diff).toMatchObject({ added: 2, removed: 1, isCut: false, also: [] });
  expect(drawn(diffTexts('今日は晴れです', '今日は雨です'))).toEqual(['@ 0', '-今日は[晴れ]です', '+今日は[雨]です']);
});

it('takes another encoding or other line ends for no changed line, and says so', () => {
  const diff = diffTexts(Buffer.from('é\nb\n'), Buffer.from('\ufeffé\r\nb', 'utf16le'));
  expect(diff).toMatchObject({ hunks: [], also: ['encoding', 'line ends', 'last line end'] });
});

it('gives lines that make up both texts, under their right numbers', () => {
  const lines = fc.array(fc.constantFrom('a', 'b b', 'c', '', 'a c', '😀 d'), { maxLength: 30 });

  fc.assert(
    fc.property(lines, lines, fc.constantFrom(0, 2, 99), (before, after, context) => {
      const diff = diffTexts(before.map((line) => `${line}\n`).join(''), after.map((line) => `${line}\n`).join(''), {
        context,
      });
      const all = diff.hunks.flatMap((hunk) => hunk.lines);

      for (const line of all) {
        const text = line.spans.map((span) => span.text).join('');
        expect([before[line.before - 1] ?? text, after[line.after - 1] ?? text]).toEqual([text, text]);
      }

      const without = (texts, kind, side) =>
        texts.filter((_, index) => !all.some((line) => line.kind === kind && line[side] === index + 1));
      expect(without(before, 'removed', 'before')).toEqual(without(after, 'added', 'after'));
    }),
  );
});

it('lines up long texts with more edits than the shortest search allows', () => {
  const before = Array.from({ length: 60_000 }, (_, n) => `line ${n}`);
  const places = matchSequences(
    before,
    before.map((line, n) => (n % 10 === 0 ? `new ${n}` : line)),
  );
  expect([...places]).toEqual(before.map((_, n) => (n % 10 === 0 ? -1 : n)));
});

it('falls back for binary and huge files, shortens one long line, and stops at the limit', () => {
  expect(diffTexts(noise(5000), noise(5000, 1))).toEqual({ kind: 'binary' });
  expect(diffTexts('', 'x'.repeat(LIMITS.diffBytes + 1))).toEqual({ kind: 'large' });
  expect(diffTexts('', '\n'.repeat(LIMITS.diffLines + 1))).toEqual({ kind: 'large' });

  const [left, right] = ['a,'.repeat(2_000_000), 'b,'.repeat(2_000_000)];
  const [, removed, added] = drawn(diffTexts(`${left}😀${right}`, `${left}😁${right}`));
  expect([removed, added]).toEqual([
    expect.stringMatching(/^-[a,…]{161}\[😀\][b,…]{161}$/u),
    expect.stringContaining('[😁]'),
  ]);

  const random = (seed) => [...noise(200_000, seed)].map((byte) => `${byte % 4}\n`).join('');
  const cut = diffTexts(random(1), random(2), { limit: 100 });
  expect(cut.isCut).toBe(true);
  expect(drawn(cut).length).toBeLessThan(130);
});

it('finds a few edits among lines that repeat, and says when it could not', () => {
  const lines = [...noise(200_000)].map((byte) => `${byte % 101}\n`);
  const edited = lines.map((line, index) => (index % 1000 === 500 ? 'edited\n' : line));
  expect(diffTexts(lines.join(''), edited.join(''))).toMatchObject({ added: 200, removed: 200, isRough: false });
  expect(diffTexts(lines.join(''), lines.toReversed().join(''), { limit: 10 }).isRough).toBe(true);
  expect(diffTexts('a\r\nb\nc\n', 'a\nb\r\nc\n').also).toEqual(['line ends']);
});
