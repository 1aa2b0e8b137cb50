/** The trible engine beside DataScript, on the same entities. Each timed query is built, run and read to its end. */

import assert from 'node:assert/strict';
import datascript from 'datascript';
import {
  and,
  attribute,
  encodings,
  entities,
  find,
  pattern,
  TribleSet,
  Variable,
  valueInRange,
} from '../src/tribles/public.ts';
import { noise } from '../test/support/devices.ts';
import { alternate, collectGarbage, timed } from './rounds.ts';

const COUNT = 20_000;
/** One run of a query is too short to time well. */
const REPEATS = 10;
const { id, shortString, unsigned } = encodings;
const ATTRIBUTES = {
  name: attribute('name', shortString),
  tag: attribute('tag', shortString),
  size: attribute('size', unsigned),
  modified: attribute('modified', unsigned),
  parent: attribute('parent', id),
};

const random = new Uint32Array(noise(16 * COUNT, 'files').buffer);
const ids = Buffer.from(noise(16 * COUNT, 'ids'))
  .toString('hex')
  .match(/.{32}/g);
const files = ids.map((_, index) => ({
  name: `file ${index}.txt`,
  tag: `tag ${random[4 * index] % 50}`,
  size: random[4 * index + 1] % 1_000_000,
  modified: 1_700_000_000_000 + random[4 * index + 2],
  parent: random[4 * index + 3] % 1000,
}));

const forUs = files.map((file, index) => ({ ...file, id: ids[index], parent: ids[file.parent] }));
const forThem = files.map((file, index) => ({ ...file, ':db/id': index + 1, parent: file.parent + 1 }));
const INDEXED = { ':db/index': true };
const SCHEMA = {
  name: INDEXED,
  tag: INDEXED,
  size: INDEXED,
  modified: INDEXED,
  parent: { ':db/valueType': ':db.type/ref' },
};

const loadOurs = () => entities(ATTRIBUTES, forUs);
const loadTheirs = () => datascript.db_with(datascript.empty_db(SCHEMA), forThem);

export const triblesLoad = {
  name: 'tribles-load',
  against: 'DataScript',
  target: 1 / 4,

  measure: () =>
    alternate(
      5,
      () => timed(loadOurs, (set) => assert.equal(set.size, 5 * COUNT)),
      () => timed(loadTheirs, (database) => assert.equal(datascript.datoms(database, ':eavt').length, 5 * COUNT)),
    ),
};

async function compare(ours, theirs) {
  const [set, database] = [loadOurs(), loadTheirs()];
  const sorted = (rows) => rows.map((row) => Object.values(row).join()).sort();
  const expected = sorted(datascript.q(theirs, database));
  const check = (results) =>
    assert.deepEqual(
      results.map(sorted),
      results.map(() => expected),
    );
  const mean = async (query) => (await timed(() => Array.from({ length: REPEATS }, query), check)) / REPEATS;
  const run = (rounds) =>
    alternate(
      rounds,
      () => mean(() => [...ours(set)]),
      () => mean(() => datascript.q(theirs, database)),
    );

  assert.ok(expected.length > 300);
  await run(3);
  return { ...(await run(11)), rows: expected.length };
}

export const triblesJoin = {
  name: 'tribles-join',
  against: 'DataScript',
  target: 1 / 10,

  measure: () =>
    compare(
      (set) =>
        find({ name: shortString, folderName: shortString }, ({ name, folderName }) => {
          const [file, folder] = [new Variable(id), new Variable(id)];
          return and(
            pattern(set, file, ATTRIBUTES.tag, 'tag 7'),
            pattern(set, file, ATTRIBUTES.name, name),
            pattern(set, file, ATTRIBUTES.parent, folder),
            pattern(set, folder, ATTRIBUTES.name, folderName),
          );
        }),
      '[:find ?n ?f :where [?e "tag" "tag 7"] [?e "name" ?n] [?e "parent" ?p] [?p "name" ?f]]',
    ),
};

export const triblesRange = {
  name: 'tribles-range',
  against: 'DataScript',
  target: 1 / 10,

  measure: () =>
    compare(
      (set) =>
        find({ name: shortString, size: unsigned }, ({ name, size }) => {
          const file = new Variable(id);
          return and(
            pattern(set, file, ATTRIBUTES.size, size),
            valueInRange(set, size, 500_000, 550_000),
            pattern(set, file, ATTRIBUTES.name, name),
          );
        }),
      '[:find ?n ?s :where [?e "size" ?s] [(<= 500000 ?s 550000)] [?e "name" ?n]]',
    ),
};

async function settledMemory() {
  for (let round = 0; round < 3; round++) {
    collectGarbage();
    await new Promise(setImmediate);
  }

  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

function* randomTribles(count, seed) {
  const bytes = noise(64 * count, seed);
  for (let at = 0; at < bytes.length; at += 64) {
    yield bytes.subarray(at, at + 64);
  }
}

/** Random tribles are the worst case: no entity, attribute or value is shared. */
export const triblesMemory = {
  name: 'tribles-memory',
  against: 'the most that a trible may take',
  unit: 'B',
  target: 1,

  async measure() {
    const before = await settledMemory();
    const set = new TribleSet(randomTribles(1e6, 'memory'));
    const after = await settledMemory();

    assert.equal(set.size, 1e6);
    return { ours: (after - before) / 1e6, theirs: 200 };
  },
};

export const triblesAdd = {
  name: 'tribles-add',
  against: 'the same with 10,000',
  target: 3,

  async measure() {
    const few = [...randomTribles(10, 'few')];
    const [large, small] = [1e6, 1e4].map((count) => {
      const set = new TribleSet(randomTribles(count, 'add'));
      const add = () => few.reduce((each, trible) => each.insert(trible), set).size;
      return () => timed(add, (size) => assert.equal(size, count + 10));
    });

    await alternate(200, large, small);
    return alternate(21, large, small);
  },
};
