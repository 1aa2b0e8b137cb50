import { describe, expect, it } from 'vitest';
import { addMember, contents, fill, meet, newVault, noise, reopen, twoDevices } from '../support/devices.ts';
import { expectCode } from '../support/failure.ts';

const TEXT = 'one\ntwo\nthree\nfour\nfive\n';
const save = (vault, path, text, message = '') => vault.batch((draft) => draft.writeFile(path, text), { message });
const names = (vault) => vault.branches().map(({ name }) => name);
const drawn = (changes) =>
  changes.map(
    ({ change, before, path, isEdited }) =>
      `${change} ${change === 'moved' ? `${before.path} ` : ''}${path}${change === 'moved' && isEdited ? ' *' : ''}`,
  );

describe('a branch', () => {
  it('is made, changed, merged and deleted offline, and all of that syncs and lasts', async () => {
    const { laptop, phone } = await twoDevices({ '/a.txt': TEXT });
    const draft = await phone.vault.createBranch('draft');
    await save(draft, '/a.txt', TEXT.replace('five', 'FIVE'));
    await save(laptop.vault, '/a.txt', TEXT.replace('one', 'ONE'));
    await meet(laptop, phone);

    expect(laptop.vault.branches()).toMatchObject([{ name: 'main' }, { name: 'draft', ahead: 1, behind: 1 }]);
    expect(await contents(phone.vault)).toEqual({ '/a.txt': TEXT.replace('one', 'ONE') });

    const { version, conflicts } = await laptop.vault.merge('draft');
    expect([conflicts, laptop.vault.versions()[0]]).toMatchObject([[], { version, merged: draft.heads() }]);
    expect((await laptop.vault.merge('draft')).version).toBeUndefined();
    await laptop.vault.deleteBranch('draft');
    await meet(laptop, phone);

    const { vault } = await reopen(phone);
    expect([names(vault), await contents(vault)]).toEqual([['main'], { '/a.txt': 'ONE\ntwo\nthree\nfour\nFIVE\n' }]);
    await expectCode(vault.openBranch('draft'), 'NOT_FOUND');
    expect((await vault.verify()).ok).toBe(true);
  });

  it('is merged by a version of its own even where the other has nothing new', async () => {
    const { vault } = await newVault();
    const side = await vault.createBranch('side');
    await side.writeFile('/a', 'a');
    await vault.merge('side');
    await side.writeFile('/b', 'b');

    expect(await contents(vault)).toEqual({ '/a': 'a' });
    expect(vault.versions()[0].branch).toBe('main');
  });

  it('stays while it has a change that its deletion had not seen, and two of one name are one', async () => {
    const { laptop, phone } = await twoDevices();
    await (await laptop.vault.createBranch('side')).writeFile('/laptop', '1');
    const side = await phone.vault.createBranch('side');
    await meet(laptop, phone);

    await laptop.vault.deleteBranch('side');
    await side.writeFile('/phone', '2');
    await meet(laptop, phone);
    expect(await contents(await laptop.vault.openBranch('side'))).toEqual({ '/laptop': '1', '/phone': '2' });

    const last = await laptop.vault.deleteBranch('side');
    expect(await contents(await laptop.vault.createBranch('side'))).toEqual({});
    expect(await contents(await laptop.vault.createBranch('back', { from: last }))).toEqual({
      '/laptop': '1',
      '/phone': '2',
    });
  });

  it('leaves edits that overlap, and those of binary files, as conflicts, and keeps an edit against a deletion', async () => {
    const { vault } = await newVault();
    await fill(vault, { '/a.txt': TEXT, '/b.bin': noise(99), '/c.txt': 'c' });
    const side = await vault.createBranch('side');
    await fill(side, { '/a.txt': TEXT.replace('two', '2'), '/b.bin': noise(99, 1), '/c.txt': 'edited' });
    await fill(vault, { '/a.txt': TEXT.replace('two', 'II'), '/b.bin': noise(99, 2) });
    await vault.remove('/c.txt');

    const { conflicts, kept } = await vault.merge('side');
    expect([conflicts.map(({ path }) => path).sort(), kept]).toEqual([['/a.txt', '/b.bin'], ['/c.txt']]);
    expect(conflicts[0].sides.map(({ branch }) => branch).sort()).toEqual(['main', 'side']);
    expect([(await vault.conflicts()).length, await side.conflicts()]).toEqual([2, []]);
  });

  it('has its own search, and refuses bad names and readers', async () => {
    const laptop = await newVault();
    const side = await laptop.vault.createBranch('side');
    await side.writeFile('/plan.txt', 'walrus');
    expect([(await side.search('walrus')).length, await laptop.vault.search('walrus')]).toEqual([1, []]);

    for (const [name, code] of [
      ['', 'INVALID_NAME'],
      ['.labels', 'INVALID_NAME'],
      ['a\nb', 'INVALID_NAME'],
      ['main', 'ALREADY_EXISTS'],
      [' side ', 'ALREADY_EXISTS'],
    ]) {
      await expectCode(laptop.vault.createBranch(name), code);
    }

    await expectCode(laptop.vault.deleteBranch('main'), 'INVALID_ARGUMENT');
    await expectCode((await addMember(laptop, 'Reader', 'read')).vault.createBranch('mine'), 'NOT_ALLOWED');
  });
});

describe('a revert and a cherry-pick', () => {
  it('apply one version alone, through renames and later edits', async () => {
    const { vault } = await newVault();
    await fill(vault, { '/a.txt': TEXT, '/old.txt': 'old' });
    const side = await vault.createBranch('side');
    await save(side, '/a.txt', TEXT.replace('one', 'ONE'));
    const picked = await side.batch(
      async (draft) => {
        await draft.writeFile('/a.txt', TEXT.replace('one', 'ONE').replace('five', 'FIVE'));
        await draft.writeFile('/new/n.txt', 'n');
        await draft.remove('/old.txt');
      },
      { message: 'Wanted' },
    );

    await vault.rename('/a.txt', '/b.txt');
    const { version } = await vault.cherryPick(picked);
    expect(await contents(vault)).toEqual({ '/b.txt': TEXT.replace('five', 'FIVE'), '/new': null, '/new/n.txt': 'n' });
    expect((await vault.cherryPick(picked)).version).toBeUndefined();

    await save(vault, '/b.txt', TEXT.replace('five', 'FIVE').replace('three', '3'));
    await vault.revert(version);
    expect(await contents(vault)).toEqual({ '/b.txt': TEXT.replace('three', '3'), '/old.txt': 'old' });
    expect(
      vault
        .versions()
        .slice(0, 3)
        .map(({ message }) => message),
    ).toEqual(['Revert "Wanted"', '', 'Wanted']);
  });

  it('show an overlap as a conflict that can be merged, and never delete what was changed since', async () => {
    const { vault } = await newVault();
    await save(vault, '/a.txt', TEXT);
    const version = await fill(vault, { '/a.txt': TEXT.replace('two', '2'), '/new.txt': 'new' });
    await fill(vault, { '/a.txt': TEXT.replace('two', 'II'), '/new.txt': 'newer' });

    const { conflicts, kept } = await vault.revert(version);
    expect([conflicts.length, kept]).toEqual([1, ['/new.txt']]);
    expect((await vault.mergeText('/a.txt')).parts[1]).toEqual({ base: '2\n', sides: ['two\n', 'II\n'] });
  });

  it('of a merge takes back what it brought', async () => {
    const { vault } = await newVault();
    const side = await vault.createBranch('side');
    await side.writeFile('/theirs', 't');
    await vault.writeFile('/ours', 'o');
    await vault.revert((await vault.merge('side')).version);
    expect(await contents(vault)).toEqual({ '/ours': 'o' });
  });
});

it('tags and notes sync, show on every branch, stay out of the versions, and keep both uses of a name', async () => {
  const { laptop, phone } = await twoDevices({ '/a': '1' });
  const first = await laptop.vault.tagVersion('v1', { message: 'Sent' });
  await expectCode(laptop.vault.tagVersion('v1'), 'ALREADY_EXISTS');
  await phone.vault.writeFile('/a', '2');
  const second = await phone.vault.tagVersion('v1');
  const note = await phone.vault.addVersionNote(first, 'Has a typo');
  await meet(laptop, phone);

  const side = await laptop.vault.createBranch('side');
  expect((await side.versionTags()).map(({ version }) => version).sort()).toEqual([first, second].sort());
  expect(await side.versionNotes(first)).toMatchObject([{ id: note, message: 'Has a typo', device: 'Phone' }]);
  expect(laptop.vault.versions().map(({ version }) => version)).toEqual([second, first]);

  await laptop.vault.untagVersion('v1');
  await laptop.vault.removeVersionNote(note);
  await meet(laptop, phone);
  expect([await phone.vault.versionTags(), await phone.vault.versionNotes()]).toEqual([[], []]);
  await expectCode(phone.vault.tagVersion('v2', { version: 'nothing' }), 'NOT_FOUND');
});

describe('a comparison', () => {
  it('knows renames from the nodes, however the contents changed', async () => {
    const { vault } = await newVault();
    const first = await fill(vault, {
      '/a': 'a',
      '/b': 'b',
      '/dir/c': 'c',
      '/gone': 'same',
      '/again': '1',
      '/touched': 't',
    });
    await vault.batch(async (draft) => {
      await draft.rename('/a', '/swap');
      await draft.rename('/b', '/a');
      await draft.rename('/swap', '/b');
      await draft.writeFile('/b', 'all new');
      await draft.rename('/dir', '/folder');
      await draft.remove('/gone');
      await draft.writeFile('/come', 'same');
      await draft.remove('/again');
      await draft.writeFile('/again', '2');
      await draft.writeFile('/touched', 't', { mtime: 5 });
    });

    expect(drawn(await vault.compare(first))).toEqual([
      'moved /b /a',
      'edited /again',
      'moved /a /b *',
      'added /come',
      'moved /dir /folder',
      'removed /gone',
    ]);
    expect(await vault.compare([], first)).toHaveLength(7);
  });

  it('reads what changed, and not what is there', async () => {
    const laptop = await newVault();
    await laptop.vault.addFiles(
      Array.from({ length: 20_000 }, (_, n) => ({ path: `/${n % 50}/${n}`, content: new Blob([`${n}`]) })),
    );
    const before = laptop.vault.heads();
    await laptop.vault.rename('/7/7', '/8/seven');

    const { vault, replica } = await reopen(laptop);
    const read = replica.objects.read.bind(replica.objects);
    let reads = 0;
    replica.objects.read = (...args) => ++reads && read(...args);

    expect(drawn(await vault.compare(before))).toEqual(['moved /7/7 /8/seven']);
    expect(reads).toBeGreaterThan(0);
    expect(reads).toBeLessThan(50);
  });
});

describe('nothing is merged or deleted on a false base', () => {
  it('after a cherry-pick that left a conflict', async () => {
    const { vault } = await newVault();
    await save(vault, '/f', TEXT);
    const [first, other] = [await vault.createBranch('first'), await vault.createBranch('other')];
    await save(first, '/f', TEXT.replace('one', 'ONE'));
    const picked = await save(first, '/f', TEXT.replace('one', 'ONE').replace('three', 'THREE'));
    await save(other, '/f', TEXT.replace('five', 'FIVE'));
    await save(vault, '/f', TEXT.replace('three', '3'));

    await vault.remove((await vault.cherryPick(picked)).conflicts[0].sides[1].path);
    await vault.merge('other');
    expect(Object.values(await contents(vault)).join()).toMatch(/^(?=.*ONE)(?=.*THREE)(?=.*FIVE)/s);
  });

  it('of two files that began alike and came to share a name', async () => {
    const { vault } = await newVault();
    await fill(vault, { '/jan': TEXT, '/feb': TEXT });
    await fill(vault, { '/jan': TEXT.replace('one', 'jan'), '/feb': TEXT.replace('five', 'feb') });
    await (await vault.createBranch('side')).rename('/feb', '/final');
    await vault.rename('/jan', '/final');
    expect((await vault.merge('side')).conflicts).toHaveLength(1);
  });

  it('when a picked change meets a renamed file, or one that both branches added', async () => {
    const { vault } = await newVault();
    await save(vault, '/a', 'a');
    const side = await vault.createBranch('side');
    await fill(side, { '/edited': 'same', '/deleted': 'same' });
    await fill(vault, { '/edited': 'same', '/deleted': 'same' });
    await vault.rename('/a', '/keep');

    const version = await side.batch((draft) =>
      Promise.all([draft.remove('/a'), draft.remove('/deleted'), draft.writeFile('/edited', 'new')]),
    );
    expect(await vault.cherryPick(version)).toMatchObject({ conflicts: [], kept: ['/keep'] });
    expect(await contents(vault)).toEqual({ '/edited': 'new', '/keep': 'a' });
  });
});

it("a comparison takes a file under a moved folder's old path for a new one", async () => {
  const { vault } = await newVault();
  const first = await fill(vault, { '/d/x': 'x', '/d/y': 'y' });
  await vault.rename('/d', '/old');
  await fill(vault, { '/d/x': 'x', '/d/y': 'other' });
  expect(drawn(await vault.compare(first))).toEqual(['added /d', 'added /d/x', 'added /d/y', 'moved /d /old']);
});
