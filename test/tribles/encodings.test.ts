import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { attribute, Encoding, encodings, entities, find, pattern, trible } from '../../src/tribles/public.ts';
import { expectCode } from '../support/failure.ts';

const hex = (bytes) => Buffer.from(bytes).toString('hex');
const compare = (left, right) => Number(left > right) - Number(left < right);
const dates = fc.date({ noInvalidDate: true });
const ID = '0123456789abcdef0123456789abcdef';

const SAMPLES = {
  id: [fc.uint8Array({ minLength: 15, maxLength: 15 }).map((bytes) => `${hex(bytes)}01`)],
  boolean: [fc.boolean()],
  unsigned: [fc.maxSafeNat()],
  signed: [fc.maxSafeInteger()],
  bigUnsigned: [fc.bigInt(0n, 2n ** 256n - 1n)],
  bigSigned: [fc.bigInt(-(2n ** 255n), 2n ** 255n - 1n)],
  float: [fc.double({ noNaN: true }).map((value) => value + 0)],
  shortString: [
    fc.string({ unit: 'binary', maxLength: 8 }).map((text) => text.replaceAll('\0', '')),
    (text) => hex(Buffer.from(text)),
  ],
  time: [dates, Number],
  interval: [
    fc.tuple(dates, dates).map((pair) => ({ start: new Date(Math.min(...pair)), end: new Date(Math.max(...pair)) })),
    ({ start, end }) => (BigInt(Number(start)) << 60n) + BigInt(Number(end)),
  ],
  hash: [fc.uint8Array({ minLength: 32, maxLength: 32 }), hex],
};

describe.each(Object.entries(SAMPLES))('%s', (name, [values, keyOf = (value) => value]) => {
  const encoding = encodings[name];

  test('gives each value back, and keeps order as bytes', () => {
    fc.assert(
      fc.property(values, values, (left, right) => {
        const [first, second] = [encoding.encode(left), encoding.encode(right)];
        expect([first.length, encoding.decode(first), encoding.isValid(first)]).toEqual([32, left, true]);
        expect(Buffer.compare(first, second)).toBe(compare(keyOf(left), keyOf(right)));
      }),
      { numRuns: 400 },
    );
  });

  test('reads only bytes that it would write', () => {
    fc.assert(
      fc.property(values, fc.nat(31), fc.nat(255), (value, index, byte) => {
        const bytes = encoding.encode(value).with(index, byte);
        if (encoding.isValid(bytes)) {
          expect(encoding.encode(encoding.decode(bytes))).toEqual(bytes);
        } else {
          expect(() => encoding.decode(bytes)).toThrow(/not a valid/);
        }
      }),
      { numRuns: 400 },
    );
  });
});

test.each([
  ['signed', -1, `7f${'ff'.repeat(31)}`],
  ['signed', 258, `80${'00'.repeat(29)}0102`],
  ['bigSigned', -1n, `7f${'ff'.repeat(31)}`],
  ['unsigned', 258, `${'00'.repeat(30)}0102`],
  ['float', -0, `80${'00'.repeat(31)}`],
  ['float', -2, `3f${'ff'.repeat(7)}${'00'.repeat(24)}`],
  ['time', new Date(-1), `7f${'ff'.repeat(31)}`],
  ['shortString', 'é', `c3a9${'00'.repeat(30)}`],
  ['id', ID, '00'.repeat(16) + ID],
])('the bytes of the %s %s are fixed', (name, value, bytes) => {
  expect(hex(encodings[name].encode(value))).toBe(bytes);
});

test.each([
  ['id', ['0'.repeat(32), ID.toUpperCase(), ID.slice(1), `é${ID.slice(1)}`, 7]],
  ['boolean', [1, 'true']],
  ['unsigned', [-1, 0.5, 2 ** 53, '1', 1n]],
  ['signed', [Number.NaN, -(2 ** 53), null]],
  ['bigUnsigned', [-1n, 2n ** 256n, 1]],
  ['bigSigned', [2n ** 255n, -(2n ** 255n) - 1n]],
  ['float', [Number.NaN, '1']],
  ['shortString', ['x'.repeat(33), 'é'.repeat(17), 'a\0', '\ud800', 5]],
  ['time', [new Date(Number.NaN), 0]],
  ['interval', [{ start: new Date(1), end: new Date(0) }, undefined]],
  ['hash', [new Uint8Array(31), 'x']],
])('%s refuses what it cannot hold', async (name, values) => {
  for (const value of values) {
    await expectCode(() => encodings[name].encode(value), 'INVALID_ARGUMENT');
  }
});

test('a long value goes to a blob store, and is checked when it comes back', async () => {
  const blobs = new Map();
  const long = encodings.longString(blobs);
  const handle = long.encode('é'.repeat(500));

  expect(long.decode(handle)).toBe('é'.repeat(500));
  expect(encodings.handle(blobs).decode(handle)).toHaveLength(1000);
  blobs.get(hex(handle))[0] ^= 1;
  await expectCode(() => long.decode(handle), 'DAMAGED');
  blobs.clear();
  await expectCode(() => long.decode(handle), 'NOT_FOUND');
});

test("a caller's own encoding serves in entities and queries", async () => {
  const rgb = new Encoding('colour', {
    write(value, into) {
      into.set(Buffer.from(value.slice(1), 'hex'));
      return /^#[0-9a-f]{6}$/.test(value);
    },
    read: (bytes) => `#${hex(bytes.subarray(0, 3))}`,
  });
  const colour = attribute('colour', rgb);
  const set = entities({ colour }, [{ id: ID, colour: ['#ff0000', '#00ff00'] }, { colour: undefined }]);

  expect([...find({ value: rgb }, ({ value }) => pattern(set, ID, colour, value))]).toHaveLength(2);
  expect(set.contains(trible(ID, colour, '#ff0000'))).toBe(true);
  expect(rgb.isValid(rgb.encode('#ff0000').with(9, 1))).toBe(false);
  expect(attribute('colour', encodings.shortString).id).not.toBe(colour.id);

  for (const [object, message] of [
    [{ colour: 'red' }, 'Entity 2, "colour": "red" is not a valid colour.'],
    [{ color: '#ff0000' }, 'Entity 2, "color": No attribute has that key.'],
  ]) {
    expect((await expectCode(() => entities({ colour }, [{}, object]), 'INVALID_ARGUMENT')).message).toBe(message);
  }
});
