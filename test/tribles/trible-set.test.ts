import fc from 'fast-check';
import { expect, test } from 'vitest';
import { TribleSet } from '../../src/tribles/public.ts';
import { noise } from '../support/devices.ts';
import { expectCode } from '../support/failure.ts';

const hex = (bytes) => Buffer.from(bytes).toString('hex');
const SPANS = { e: [0, 32], a: [32, 64], v: [64, 128] };

/** Few enough to collide, and differing in early and in late words, with the top bit set and not. */
const tribles = fc.tuple(fc.nat(11), fc.nat(2), fc.nat(11)).map(([entity, attribute, value]) => {
  const trible = new Uint8Array(64);
  trible[entity % 2 ? 0 : 15] = 20 * entity + 1;
  trible[16 + 7 * attribute] = 200;
  trible[[32, 47, 63][value % 3]] = 23 * value;
  return trible;
});

const operations = fc.tuple(
  fc.constantFrom('insert', 'union', 'union', 'intersection', 'difference', 'new'),
  fc.nat(),
  fc.nat(),
  fc.oneof(fc.array(tribles, { maxLength: 4 }), fc.array(tribles, { maxLength: 300, size: 'max' })),
);

test('a set does what a plain set of strings does, and no earlier set ever changes', () => {
  fc.assert(
    fc.property(fc.array(operations, { maxLength: 25, size: 'max' }), (steps) => {
      const all = [{ set: new TribleSet(), model: [] }];

      for (const [name, first, second, given] of steps) {
        const [left, right] = [first, second].map((number) => all[all.length - 1 - (number % Math.min(all.length, 5))]);
        const [set, model] = {
          new: () => [new TribleSet(given), given.map(hex)],
          insert: () => [
            given.reduce((each, trible) => each.insert(trible), left.set),
            [...left.model, ...given.map(hex)],
          ],
          union: () => [left.set.union(right.set), [...left.model, ...right.model]],
          intersection: () => [
            left.set.intersection(right.set),
            left.model.filter((each) => right.model.includes(each)),
          ],
          difference: () => [left.set.difference(right.set), left.model.filter((each) => !right.model.includes(each))],
        }[name]();

        all.push({ set, model: [...new Set(model)].sort() });
        expect(given.map((each) => right.set.contains(each))).toEqual(
          given.map((each) => right.model.includes(hex(each))),
        );
      }

      for (const [index, { set, model }] of all.entries()) {
        const other = all[index >> 1];
        const isEqual = model.join() === other.model.join();
        const again = TribleSet.fromArchive(set.toArchive());

        expect([set.size, [...set].map(hex).join(''), hex(set.toArchive())]).toEqual([
          model.length,
          model.join(''),
          model.join(''),
        ]);
        expect([set.equals(other.set), set.fingerprint() === other.set.fingerprint()]).toEqual([isEqual, isEqual]);
        expect([again.equals(set), again.fingerprint()]).toEqual([true, set.fingerprint()]);
      }

      for (const order of ['eav', 'eva', 'aev', 'ave', 'vea', 'vae']) {
        const keyOf = (trible) => [...order].map((letter) => trible.slice(...SPANS[letter])).join('');
        expect([...all.at(-1).set.tribles(order)].map(hex).map(keyOf)).toEqual(all.at(-1).model.map(keyOf).sort());
      }
    }),
    { numRuns: 100 },
  );
});

function random(count, seed) {
  const bytes = noise(64 * count, seed);
  return Array.from({ length: count }, (_, index) => bytes.subarray(64 * index, 64 * index + 64));
}

test('many inserts, past the point where they are indexed, give the set that one call does', () => {
  const given = random(9000, 1).map((trible, index) => trible.fill(index % 7, 32, 60));
  const set = given.reduce((each, trible) => each.insert(trible), new TribleSet());

  expect(hex(set.toArchive()) === given.map(hex).sort().join('')).toBe(true);
  expect(set.equals(new TribleSet(given))).toBe(true);
});

test('small changes to a large set keep its storage, in few parts', () => {
  const given = random(20_000, 2);
  const segmentOf = (set) => TribleSet.partsOf(set)[0].segment;
  const large = new TribleSet(given);

  let set = large;
  for (const [index, trible] of random(500, 3).entries()) {
    set = set.insert(trible).difference(new TribleSet([given[index]]));
    expect(TribleSet.partsOf(set).length).toBeLessThanOrEqual(5);
  }

  expect([set.size, large.size, segmentOf(set) === segmentOf(large)]).toEqual([20_000, 20_000, true]);
  expect(segmentOf(large.difference(new TribleSet(given.slice(100)))).size).toBe(100);
});

test('an inserted trible is copied', () => {
  const [trible] = random(1, 4);
  const [set, before] = [new TribleSet().insert(Buffer.from(trible.buffer)), hex(trible)];
  trible.fill(9);
  expect([...set].map(hex)).toEqual([before]);
});

test('an archive is refused unless it is canonical, and so is what is not a trible', async () => {
  const [first, second] = random(2, 5).sort(Buffer.compare);
  const faults = {
    'not a multiple of 64': [first, second.subarray(1)],
    'trible 2 is out of order': [second, first],
    'trible 2 is the same': [first, first],
    'trible 1 has an id of zero': [first.slice().fill(0, 0, 16), second],
    'trible 2 has an id of zero': [first, second.slice().fill(0, 16, 32)],
  };

  for (const [fault, parts] of Object.entries(faults)) {
    expect((await expectCode(() => TribleSet.fromArchive(Buffer.concat(parts)), 'DAMAGED')).message).toContain(fault);
  }

  const set = new TribleSet();
  for (const wrong of [
    () => set.insert(first.subarray(1)),
    () => new TribleSet([new Uint8Array(64)]),
    () => set.union([]),
    () => [...set.tribles('eve')],
  ]) {
    await expectCode(wrong, 'INVALID_ARGUMENT');
  }
});
