import { describe, expect, it } from 'vitest';
import { cleanUpStatus, getRetention, planCleanUp, setRetention } from '../../src/index.ts';
import { KiB } from '../../src/limits/index.ts';
import { chunksAt, cleanUp, holdsAny } from '../support/clean-up.ts';
import { addMember, contents, fill, meet, newVault, noise, reopen, sum, text } from '../support/devices.ts';
import { expectCode } from '../support/failure.ts';
import { exposedStorage } from '../support/storage.ts';

const DAY = 86_400_000;
const long = (word) => word.padEnd(100, '.');
const exposedVault = async () => newVault('Laptop', await exposedStorage());
const sizesOf = async (vault, path) => (await vault.history(path)).map(({ size }) => size);

describe('a retention rule', () => {
  it('is off by default: a clean-up then only merges small packs', async () => {
    const laptop = await exposedVault();
    for (let round = 0; round < 12; round++) {
      await laptop.vault.writeFile('/a.txt', long(`draft ${round}`));
    }

    expect(await getRetention(laptop.vault)).toBeNull();
    const plan = await planCleanUp(laptop.vault);
    expect(plan).toMatchObject({ versions: 0, trashEntries: 0, packs: 24 });
    await plan.run();

    const { vault, storage } = await reopen(laptop);
    expect(await storage.lumps.list()).toHaveLength(2);
    const history = await vault.history('/a.txt');
    expect(history).toHaveLength(12);
    expect(text(await vault.readFile('/a.txt', { at: history[11].version }))).toBe(long('draft 0'));
    expect(await vault.verify()).toEqual({ ok: true, damaged: [] });
    expect((await planCleanUp(vault)).packs).toBe(0);
  });

  it('keeps the last versions of each file, and frees what the plan said', async () => {
    const { vault, storage } = await exposedVault();
    for (const round of [1, 2, 3, 4]) {
      await fill(vault, { '/big.bin': noise(200 * KiB + round, round), [`/other ${round}`]: noise(50 * KiB, -round) });
    }

    const [, , third] = await vault.history('/big.bin');
    await setRetention(vault, { versions: 2 });
    const before = await storage.lumpBytes();
    const plan = await planCleanUp(vault);
    expect(await storage.lumpBytes()).toBe(before);
    expect([plan.versions, (await planCleanUp(vault, { retention: null })).versions]).toEqual([2, 0]);

    expect(await plan.run()).toEqual({
      waitingFor: [],
      leavingBytes: 0,
      leftBytes: 0,
      needsAnother: false,
      problem: undefined,
    });
    const freed = before - (await storage.lumpBytes());
    expect(freed).toBeGreaterThan(380 * KiB);
    expect(Math.abs(freed - plan.freedBytes)).toBeLessThan(0.1 * freed);

    expect(await sizesOf(vault, '/big.bin')).toEqual([200 * KiB + 4, 200 * KiB + 3]);
    expect(sum(await vault.readFile('/other 1'))).toBe(sum(noise(50 * KiB, -1)));
    expect(await vault.verify()).toEqual({ ok: true, damaged: [] });

    await expectCode(vault.readFile('/big.bin', { at: third.version }), 'NOT_KEPT');
    expect((await expectCode(vault.restore('/', third.version), 'NOT_KEPT')).message).toContain('/big.bin');
    await expectCode(vault.createBranch('old', { from: third.version }), 'NOT_KEPT');
  });

  it('measures age from when a content was replaced, and expires the trash', async () => {
    const { vault, core } = await exposedVault();
    const on = (day) => {
      core.now = () => 1e12 + day * DAY;
    };

    on(0);
    await fill(vault, { '/a': long('a'), '/b': long('b'), '/old': long('old'), '/recent': long('recent') });
    on(1);
    await vault.writeFile('/a', `${long('a')}2`);
    await vault.remove('/old');
    on(95);
    await vault.writeFile('/b', `${long('b')}2`);
    await vault.remove('/recent');
    on(100);
    await setRetention(vault, { days: 30 });
    await cleanUp(vault);

    expect([await sizesOf(vault, '/a'), await sizesOf(vault, '/b')]).toEqual([[101], [101, 100]]);
    const trash = await vault.trash();
    expect(trash.map(({ path }) => path)).toEqual(['/recent']);
    await vault.restoreFromTrash(trash[0].id);
    expect(text(await vault.readFile('/recent'))).toBe(long('recent'));
  });

  it('spares tagged versions, other branches, and content that another file shares', async () => {
    const { vault } = await exposedVault();
    await fill(vault, { '/a': long('tagged'), '/b': long('shared') });
    const tagged = await vault.tagVersion('v1');
    await fill(vault, { '/a': long('branched'), '/b': long('shared too') });
    const branch = await vault.createBranch('side');
    await fill(vault, { '/a': long('lost'), '/b': long('twice') });
    await fill(vault, { '/a': long('now'), '/b': long('now too'), '/c': long('twice') });

    await setRetention(vault, { versions: 1 });
    expect((await planCleanUp(vault)).versions).toBe(2);
    await cleanUp(vault);

    expect(await contents(vault, { at: tagged })).toEqual({ '/a': long('tagged'), '/b': long('shared') });
    expect(await contents(branch)).toEqual({ '/a': long('branched'), '/b': long('shared too') });
    expect(text(await vault.readFile('/c'))).toBe(long('twice'));
  });

  it('offers the past that is kept, where two files with one past each have become one', async () => {
    for (const [expires, stays] of [
      ['/a', '/b'],
      ['/b', '/a'],
    ]) {
      const laptop = await exposedVault();
      await fill(laptop.vault, { [expires]: long('expires'), [stays]: long('stays') });
      const phone = await addMember(laptop, 'Phone');
      await fill(phone.vault, { '/a': 'same', '/b': 'same' });

      await laptop.vault.writeFile(expires, 'same');
      await setRetention(laptop.vault, { versions: 1 });
      await cleanUp(laptop.vault);
      await laptop.vault.rename('/a', '/b', { overwrite: true });
      await meet(laptop, phone);

      const { version } = (await laptop.vault.history('/b')).at(-1);
      expect(text(await (await laptop.vault.openVersion('/b', version)).read(0, 100))).toBe(long('stays'));
    }
  });

  it('counts an edit that outlived a deletion as the latest version', async () => {
    const laptop = await exposedVault();
    await laptop.vault.writeFile('/a', long('first'));
    const phone = await addMember(laptop, 'Phone');
    await phone.vault.writeFile('/a', long('stays'));

    await laptop.vault.writeFile('/a', long('second'));
    await laptop.vault.writeFile('/a', long('deleted'));
    const chunks = await chunksAt(laptop.vault, '/a');
    await laptop.vault.remove('/a');
    await meet(laptop, phone);

    await setRetention(laptop.vault, { versions: 1 });
    await cleanUp(laptop.vault, { emptyTrash: true });
    await meet(laptop, phone);
    expect([await contents(laptop.vault), await holdsAny(laptop.storage, chunks)]).toEqual([
      { '/a': long('stays') },
      false,
    ]);
  });

  it('discards nothing that was deleted, restored or tagged after the plan', async () => {
    const { vault } = await exposedVault();
    await fill(vault, { '/back': long('back'), '/later': long('later'), '/gone': long('gone') });
    await vault.remove('/back');
    await vault.remove('/gone');
    const plan = await planCleanUp(vault, { emptyTrash: true });

    await vault.restoreFromTrash((await vault.trash()).find(({ path }) => path === '/back').id);
    await vault.remove('/later');
    await plan.run();

    await vault.restoreFromTrash((await vault.trash()).map(({ id }) => id));
    expect(await contents(vault)).toEqual({ '/back': long('back'), '/later': long('later') });
  });

  it('is for admins, and must make sense', async () => {
    const laptop = await exposedVault();
    const phone = await addMember(laptop, 'Phone');

    await expectCode(setRetention(phone.vault, { versions: 1 }), 'NOT_ALLOWED');
    await expectCode(planCleanUp(phone.vault), 'NOT_ALLOWED');
    for (const rule of [{ versions: 0 }, { days: 1.5 }, { days: 1, versions: 1 }, {}, undefined]) {
      await expectCode(setRetention(laptop.vault, rule), 'INVALID_ARGUMENT');
    }

    await setRetention(laptop.vault, { days: 7 });
    await meet(laptop, phone);
    expect(await getRetention(phone.vault)).toEqual({ days: 7 });
    expect(cleanUpStatus(phone.vault).waitingFor).toEqual([]);
  });
});

describe('emptying the trash', () => {
  it('frees deleted files with their histories, and leaves the versions of the others', async () => {
    const { vault, storage } = await exposedVault();
    await fill(vault, { '/folder/a': long('a1'), '/empty': null, '/stays': long('1') });
    const first = await chunksAt(vault, '/folder/a');
    await fill(vault, { '/folder/a': long('a2'), '/stays': long('2') });
    const second = await chunksAt(vault, '/folder/a');
    await vault.remove('/folder', { recursive: true });
    await vault.remove('/empty');

    const [{ id }] = await vault.trash();
    const plan = await planCleanUp(vault, { emptyTrash: true });
    expect(plan).toMatchObject({ versions: 2, trashEntries: 2 });
    expect(await holdsAny(storage, first)).toBe(true);
    await plan.run();

    expect(await vault.trash()).toEqual([]);
    await expectCode(vault.restoreFromTrash(id), 'NOT_FOUND');
    expect(await holdsAny(storage, [...first, ...second])).toBe(false);
    expect(await vault.history('/stays')).toHaveLength(2);
    expect((await vault.verify()).ok).toBe(true);
  });

  it('does not stop the same content from being added again', async () => {
    const laptop = await exposedVault();
    await laptop.vault.writeFile('/a', noise(300 * KiB));
    await laptop.vault.remove('/a');
    await cleanUp(laptop.vault, { emptyTrash: true });

    await laptop.vault.writeFile('/a', noise(300 * KiB));
    expect(sum(await (await reopen(laptop)).vault.readFile('/a'))).toBe(sum(noise(300 * KiB)));
  });

  it('does not spoil a write that had already found its content stored', async () => {
    const laptop = await exposedVault();
    await laptop.vault.writeFile('/a', long('again'));
    await laptop.vault.remove('/a');
    const phone = await addMember(laptop, 'Phone');

    await laptop.vault.batch(async (draft) => {
      await draft.writeFile('/b', long('again'));
      await cleanUp(laptop.vault, { emptyTrash: true });
    });

    await meet(laptop, phone);
    expect(await contents((await reopen(laptop)).vault)).toEqual({ '/b': long('again') });
  });
});

describe('erasing a file', () => {
  it('takes it out of every version and branch, under every name, with its facts', async () => {
    const { vault, storage } = await exposedVault();
    const first = await fill(vault, { '/secret': noise(100 * KiB), '/pin': '1234', '/stays': long('stays') });
    const chunks = await chunksAt(vault, '/secret');
    await vault.tag('/secret', 'private');
    const branch = await vault.createBranch('side');
    await branch.writeFile('/secret', long('on the side'));
    chunks.push(...(await chunksAt(branch, '/secret')));
    await vault.rename('/secret', '/renamed');
    expect(await vault.search('tag:private')).toHaveLength(1);

    await cleanUp(vault, { erase: '/renamed' });
    await cleanUp(vault, { erase: '/pin' });

    const rest = { '/stays': long('stays') };
    expect([await contents(vault), await contents(branch), await contents(vault, { at: first })]).toEqual([
      rest,
      rest,
      rest,
    ]);
    expect([await vault.trash(), await branch.trash(), await vault.search('tag:private')]).toEqual([[], [], []]);
    expect(await holdsAny(storage, chunks)).toBe(false);
    expect(await storage.rows('words-')).toEqual([]);

    await vault.undo(vault.heads()[0]);
    await vault.restore('/', first);
    expect(await contents(vault)).toEqual(rest);
    expect(await contents(await vault.createBranch('old', { from: first }))).toEqual(rest);
    expect((await vault.verify()).ok).toBe(true);
  });

  it('takes one from the trash, and leaves the rest there', async () => {
    const { vault } = await exposedVault();
    await fill(vault, { '/a': long('a'), '/b': long('b') });
    await vault.remove('/a');
    await vault.remove('/b');

    await cleanUp(vault, { erase: (await vault.trash()).find(({ path }) => path === '/a').id });
    expect((await vault.trash()).map(({ path }) => path)).toEqual(['/b']);
  });

  it('refuses a folder, and a file of a tagged version', async () => {
    const { vault } = await exposedVault();
    await fill(vault, { '/folder/a': long('a') });
    await vault.tagVersion('Final');

    await expectCode(planCleanUp(vault, { erase: '/folder' }), 'IS_A_FOLDER');
    await expectCode(planCleanUp(vault, { erase: '/nothing' }), 'NOT_FOUND');
    expect((await expectCode(planCleanUp(vault, { erase: '/folder/a' }), 'IN_USE')).message).toContain('"Final"');
  });
});
