import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { HoldfastError } from '../../src/index.ts';
import { fold, unfold } from '../../src/search/fold.ts';
import { roomIn, SearchIndex } from '../../src/search/index.ts';
import { Pacer } from '../../src/search/pacer.ts';
import { parseQuery, quote } from '../../src/search/query.ts';
import { collect } from '../../src/tasks/index.ts';
import { fill, meet, newVault, noise, twoDevices } from '../support/devices.ts';

afterEach(() => vi.useRealTimers());

test('an index that follows diffs finds what a walk of the vault does, through twins, conflicts and undo', async () => {
  const names = fc.constantFrom('p', 'q');
  const paths = fc
    .oneof(...[1, 2, 3].map((most) => fc.array(names, { minLength: 1, maxLength: most })))
    .map((parts) => `/${parts.join('/')}`);
  const words = fc.constantFrom('red', 'blue');
  const kinds = fc.constantFrom(
    'write',
    'write',
    'write',
    'tag',
    'tag',
    'untag',
    'field',
    'move',
    'move',
    'copy',
    'remove',
    'undo',
    'meet',
    'meet',
  );
  const steps = fc.array(fc.tuple(kinds, fc.nat(1), paths, fc.nat(), words), { minLength: 12, maxLength: 30 });
  const pair = await twoDevices();
  const seen = { conflicts: 0, tagged: 0 };

  async function check(vault) {
    const all = await Promise.all(
      (await collect(vault.walk())).map(async (entry) => ({
        entry,
        facts: await vault.facts(entry.path),
        text: entry.kind === 'file' ? Buffer.from(await vault.readFile(entry.path)).toString() : '',
      })),
    );

    for (const [text, matches] of Object.entries({
      'is:file or is:folder': () => true,
      'tag:red tag:blue': ({ facts }) => facts.tags.length === 2,
      'is:conflict': ({ entry }) => entry.conflict,
      'name:conflict': ({ entry }) => entry.name.includes('conflict'),
      'in:q -size:4': ({ entry }) => entry.path.includes('/q/') && entry.size !== 4,
      blue: ({ facts, text }) => text === 'blue' || facts.tags.includes('blue'),
      ...(all.some(({ facts }) => facts.fields.length > 0) && {
        'n:>=1': ({ facts }) => facts.fields[0]?.values.some((value) => value >= 1),
      }),
    })) {
      const byPath = (left, right) => (left.path < right.path ? -1 : 1);
      expect((await vault.search(text)).sort(byPath), text).toEqual(
        all
          .filter(matches)
          .map(({ entry }) => entry)
          .sort(byPath),
      );
    }

    seen.conflicts += Number(all.some(({ entry }) => entry.conflict));
    seen.tagged += Number(all.some(({ facts }) => facts.tags.length > 0));
  }

  async function play([kind, side, path, number, word]) {
    const { vault } = side ? pair.phone : pair.laptop;
    const existing = await collect(vault.walk());
    const some = existing[number % existing.length]?.path ?? path;

    await {
      write: () => vault.writeFile(path, word),
      tag: () => vault.tag(some, word),
      untag: () => vault.untag(some, word),
      field: () => vault.setField(some, 'n', number % 3),
      move: () => vault.rename(some, path),
      copy: () => vault.copy(some, path),
      remove: () => vault.remove(some, { recursive: true }),
      undo: async () => vault.undo(vault.versions()[number % 3]?.version),
      meet: () => meet(pair.laptop, pair.phone),
    }
      [kind]()
      .catch((error) =>
        error instanceof HoldfastError && error.code !== 'DAMAGED' ? undefined : Promise.reject(error),
      );

    await check(vault);
  }

  await fc.assert(
    fc.asyncProperty(steps, async (all) => {
      await meet(pair.laptop, pair.phone);
      for (const { name } of (await pair.laptop.vault.readDir('/')).reverse()) {
        await pair.laptop.vault.remove(`/${name}`, { recursive: true });
      }

      await meet(pair.laptop, pair.phone);
      // Conflicts are too rare to leave to chance.
      await Promise.all([pair.laptop.vault.writeFile('/q/p', 'red'), pair.phone.vault.writeFile('/q/p', 'blue')]);
      for (const step of all) {
        await play(step);
      }
    }),
    { numRuns: 25, endOnFailure: true },
  );

  expect(Math.min(seen.conflicts, seen.tagged)).toBeGreaterThan(20);
});

test('moving a folder changes one row, and reads few nodes of the tree', async () => {
  const { vault, replica } = await newVault();
  await vault.addFiles(Array.from({ length: 3000 }, (_, index) => ({ path: `/big/${index}`, content: new Blob([]) })));
  const rows = () => SearchIndex.of(vault).read('main', (table) => table.ordered);
  const before = new Set(await rows());

  await vault.rename('/big', '/moved');
  const read = vi.spyOn(replica.objects.local, 'read');
  expect((await rows()).filter((row) => !before.has(row)).map(({ name }) => name)).toEqual(['moved']);
  expect(read.mock.calls.length).toBeLessThan(15);
  expect(await vault.search('in:moved 2999')).toMatchObject([{ path: '/moved/2999' }]);
});

test('background work waits while the vault is in use, unless someone waits for it', async () => {
  vi.useFakeTimers();
  const closing = new AbortController();
  let isBusy = true;
  const pacer = new Pacer(() => (isBusy ? performance.now() : -Infinity), closing.signal);

  async function turnAfter(change) {
    await vi.advanceTimersByTimeAsync(100);
    isBusy = true;
    const ended = vi.fn();
    pacer.turn().then(
      () => ended('ran'),
      () => ended('stopped'),
    );

    await vi.advanceTimersByTimeAsync(60_000);
    expect(ended).not.toHaveBeenCalled();
    change();
    await vi.advanceTimersByTimeAsync(600);
    return ended.mock.calls.flat();
  }

  expect(await turnAfter(() => (isBusy = false))).toEqual(['ran']);
  expect(await turnAfter(() => pacer.hurried(() => new Promise((resolve) => setTimeout(resolve, 5))))).toEqual(['ran']);
  expect(await turnAfter(() => closing.abort())).toEqual(['stopped']);
});

test('any text is parsed or refused at a place in it, and any text can be quoted', () => {
  const pieces = fc.constantFrom(...'ab é()":-\\|“.', 'or', 'NOT ', 'and ', 'tag:');
  fc.assert(
    fc.property(fc.array(pieces, { minLength: 1, maxLength: 12 }), (parts) => {
      const text = parts.join('');
      expect(parseQuery(`tag:${quote(text)}`).parts).toMatchObject([{ kind: 'filter', value: { text } }]);

      try {
        expect(parseQuery(text).end).toBeLessThanOrEqual(text.length);
      } catch (error) {
        expect([error.code, text.slice(error.start, error.end)]).toEqual([
          'INVALID_ARGUMENT',
          expect.stringMatching(/./),
        ]);
      }
    }),
    { numRuns: 3000 },
  );
});

test('a match in folded text is found again in the text', () => {
  const filler = fc.string({
    unit: fc.constantFrom('a', 'É', 'e\u0301', 'ß', 'ﬁ', '😀', '한', '\u1112\u1161', 'ｶﾞ', 'İ', '\n'),
    maxLength: 1500,
    size: 'max',
  });
  fc.assert(
    fc.property(filler, filler, (before, after) => {
      const text = `${before}XẞÖ${after}`;
      const start = fold(text).indexOf('xsso');
      expect(unfold(text, { start, end: start + 4 })).toEqual({ start: before.length, end: before.length + 3 });
    }),
    { numRuns: 40 },
  );
});

test('the room is told by folder and type, with the largest files and the duplicates', async () => {
  const { vault } = await newVault();
  const photo = noise(5000);
  await fill(vault, {
    '/a/x.jpg': photo,
    '/a/in/y.jpg': photo,
    '/a/t.txt': 'text',
    '/b/z.bin': photo,
    '/top.mp4': noise(7000),
    '/e1': '',
    '/e2': '',
  });
  const roomAt = (path) => SearchIndex.of(vault).read('main', (table) => roomIn(table, path));

  expect(await roomAt('/')).toMatchObject({
    total: {
      files: 7,
      bytes: 22_004,
      byType: new Map(Object.entries({ picture: 10_000, document: 4, other: 5000, video: 7000 })),
    },
    folders: [
      { name: 'a', files: 3, bytes: 10_004 },
      { name: 'b', bytes: 5000 },
    ],
    loose: { files: 3, bytes: 7000 },
    largest: expect.arrayContaining([expect.objectContaining({ path: '/top.mp4' })]),
    duplicates: [{ size: 5000, count: 3, copies: ['/a/in/y.jpg', '/a/x.jpg', '/b/z.bin'].map((path) => ({ path })) }],
    repeated: { sets: 1, bytes: 10_000 },
  });

  const inner = await roomAt('/a');
  expect([inner.total.bytes, inner.repeated.bytes, inner.largest.map(({ size }) => size)]).toEqual([
    10_004,
    5000,
    [5000, 5000, 4],
  ]);
});
