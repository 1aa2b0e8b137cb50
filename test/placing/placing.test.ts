import { describe, expect, test } from 'vitest';
import { planAdd } from '../../src/placing/add-plan.ts';
import { addPlaced, findClashes, relocate } from '../../src/placing/index.ts';
import { internalsOf } from '../../src/vault/index.ts';
import { contents, fill, meet, newVault, twoDevices } from '../support/devices.ts';

const file = (path, text, mtime = 1000) => ({ path, content: new Blob([text]), mtime });

async function vaultWith(files) {
  const { vault } = await newVault();
  await fill(vault, files);
  return vault;
}

async function add(vault, entries, options) {
  const plan = await planAdd(vault, entries, options);
  return { ...plan, result: await vault.addFiles(plan.entries) };
}

describe('adding', () => {
  const before = { '/d/a.txt': 'old', '/d/box/kept': 'kept', '/d/plain': 'plain' };
  const entries = [file('/d/a.txt', 'new'), file('/d/box', 'file'), file('/d/plain/in', 'in'), file('/d/b', 'b')];
  const same = { '/d': null, '/d/box': null, '/d/b': 'b', ...before };
  const beside = { '/d/box (2)': 'file', '/d/plain (2)': null, '/d/plain (2)/in': 'in' };

  test.each([
    ['skip', same],
    ['keep-both', { ...same, ...beside, '/d/a (2).txt': 'new' }],
    ['replace', { ...same, ...beside, '/d/a.txt': 'new' }],
  ])(
    'with %s never puts a file in place of a folder, and a second try after an interruption adds nothing',
    async (choice, after) => {
      const vault = await vaultWith(before);
      const { clashes, skipped } = await add(vault, entries, { choice });

      expect(clashes).toEqual(['/d/a.txt', '/d/box', '/d/plain']);
      expect(skipped).toBe(choice === 'skip' ? 3 : 0);
      expect(await contents(vault)).toEqual(after);
      expect((await add(vault, entries, { choice, resumesFrom: 1 })).result).toMatchObject({
        added: 0,
        replaced: 0,
        failed: [],
      });
    },
  );

  test('keeps every one of several files that come under one name, and takes no name that another asks for', async () => {
    const vault = await vaultWith({});
    const twins = [file('/é.txt', '1'), file('/e\u0301.txt', '2'), file('/é (2).txt', '3'), file('/bad\0', '4')];
    const { result } = await add(vault, twins, { choice: 'replace' });

    expect(await contents(vault)).toEqual({ '/é.txt': '1', '/é (2).txt': '3', '/e\u0301 (3).txt': '2' });
    expect(result.failed).toHaveLength(1);
  });

  test('believes size and time only of what this device saved in an interrupted import', async () => {
    const { laptop, phone } = await twoDevices();
    await laptop.vault.addFiles([file('/earlier', 'old')]);
    await laptop.vault.addFiles([file('/own', 'old')]);
    await meet(laptop, phone);
    await phone.vault.addFiles([file('/theirs', 'old')]);
    await meet(laptop, phone);

    const again = ['/earlier', '/own', '/theirs'].map((path) => file(path, 'new'));
    const toRead = async (options) => (await planAdd(laptop.vault, again, options)).entries.map(({ path }) => path);
    expect(await toRead({ choice: 'skip', resumesFrom: 1 })).toEqual(['/earlier', '/theirs']);
    expect(await toRead({ choice: 'skip' })).toEqual(['/earlier', '/own', '/theirs']);
  });

  test.each([
    [undefined, { clashes: ['/a'] }, {}],
    ['skip', { skipped: 1, unchanged: 1, failed: [] }, {}],
    ['keep-both', { added: 1, unchanged: 1, failed: [] }, { '/a (3)': 'new' }],
    ['replace', { replaced: 1, unchanged: 1, failed: [] }, { '/a': 'new' }],
  ])('takes a file that only looks the same for a clash (choice: %s)', async (choice, outcome, after) => {
    const vault = await vaultWith({});
    await vault.addFiles([file('/a', 'old'), file('/a (2)', 'two'), file('/b', 'same')]);

    expect(await addPlaced(vault, [file('/a', 'new'), file('/b', 'same')], { choice })).toMatchObject(outcome);
    expect(await contents(vault)).toEqual({ '/a': 'old', '/a (2)': 'two', '/b': 'same', ...after });
  });

  test('keeps a folder that has to take another name out of one that happens to have it', async () => {
    const vault = await vaultWith({ '/x': 'file', '/x (2)/r': 'unrelated' });
    await addPlaced(vault, [file('/x/r', 'new')], { choice: 'replace' });
    expect(await contents(vault)).toMatchObject({ '/x': 'file', '/x (2)/r': 'unrelated', '/x (3)/r': 'new' });
  });
});

describe('moving and copying', () => {
  const before = { '/from/d/both': 'new', '/from/d/one': '1', '/to/d/both': 'old', '/to/d/two': '2' };
  const filesOf = async (vault) =>
    Object.fromEntries(Object.entries(await contents(vault)).filter(([, text]) => text !== null));

  test.each([
    ['replace', { '/to/d/both': 'new', '/to/d/one': '1', '/to/d/two': '2' }],
    ['skip', { '/from/d/both': 'new', '/to/d/both': 'old', '/to/d/one': '1', '/to/d/two': '2' }],
    ['keep-both', { '/to/d (2)/both': 'new', '/to/d (2)/one': '1', '/to/d/both': 'old', '/to/d/two': '2' }],
  ])('a folder onto one of its name with %s is one version, which can be undone', async (choice, after) => {
    const vault = await vaultWith(before);
    const move = { paths: ['/from/d'], folder: '/to', isMove: true };
    expect(await findClashes(vault, vault, move)).toEqual(['/to/d']);

    const { version } = await relocate(vault, vault, move, choice);
    expect(await filesOf(vault)).toEqual(after);
    expect(await vault.exists('/from/d')).toBe(choice === 'skip');

    await vault.undo(version);
    expect(await filesOf(vault)).toEqual(before);
  });

  test.each([
    ['a copy beside itself', { paths: ['/a/a/x.txt'], folder: '/a/a' }, ['/a/a/x (2).txt', '/a/a/x.txt']],
    ['a move to where it is', { paths: ['/a/a/x.txt'], folder: '/a/a', isMove: true }, ['/a/a/x.txt']],
    ['a copy into itself', { paths: ['/a'], folder: '/a' }, ['/a/a/a/x.txt', '/a/a/x.txt']],
    ['a move onto its own parent', { paths: ['/a/a'], folder: '/', isMove: true }, ['/a/x.txt']],
  ])('%s loses nothing', async (_, relocation, paths) => {
    const vault = await vaultWith({ '/a/a/x.txt': 'x' });
    await relocate(vault, vault, relocation, 'replace');
    expect(Object.keys(await filesOf(vault)).sort()).toEqual(paths);
  });

  test('a move into itself is refused, even where it would merge', async () => {
    const vault = await vaultWith({ '/a/b/a/kept': 'kept', '/a/x': 'x' });
    const moving = relocate(vault, vault, { paths: ['/a'], folder: '/a/b', isMove: true }, 'replace');

    await expect(moving).rejects.toMatchObject({ code: 'MOVE_INTO_SELF' });
    expect(await filesOf(vault)).toEqual({ '/a/b/a/kept': 'kept', '/a/x': 'x' });
  });

  test.each([
    ['replace', { '/a/x': 'outer', '/a/a/x': 'inner' }],
    ['skip', { '/a/x': 'top', '/a/a/x': 'inner', '/a/a (2)/x': 'outer' }],
  ])('a folder that moves into the one above it with %s is not merged into itself', async (choice, after) => {
    const vault = await vaultWith({ '/a/x': 'top', '/a/a/x': 'outer', '/a/a/a/x': 'inner' });
    await relocate(vault, vault, { paths: ['/a/a'], folder: '/', isMove: true }, choice);
    expect(await filesOf(vault)).toEqual(after);
  });

  test('to another vault copies, with times, modes and empty folders', async () => {
    const [source, target] = [await vaultWith({ '/d/empty': null }), await vaultWith({})];
    await source.writeFile('/d/a', 'a', { mtime: 5, mode: 0o100755 });
    await relocate(source, target, { paths: ['/d'], folder: '/', isMove: true }, 'skip');

    expect(await contents(target)).toEqual({ '/d': null, '/d/a': 'a', '/d/empty': null });
    const { view } = await internalsOf(target).committer.latest();
    expect((await view.require(['d', 'a'])).value.content).toMatchObject({ mtime: 5, mode: 0o100755 });
    expect(await source.exists('/d/a')).toBe(true);
  });
});
