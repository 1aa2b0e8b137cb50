import { renameSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { fromHex, toLink } from '../../src/bytes/index.ts';
import {
  cleanUpStatus,
  createLink,
  exportVault,
  importVault,
  planCleanUp,
  recoverFromMirror,
  revokeLink,
  setRetention,
  sync,
  syncMirror,
} from '../../src/index.ts';
import { KiB } from '../../src/limits/index.ts';
import { receiveValid } from '../../src/vault/index.ts';
import { chunksAt, cleanUp, holdsAny } from '../support/clean-up.ts';
import { addMember, contents, fill, meet, newDevice, newVault, noise, reopen, sum, text } from '../support/devices.ts';
import { expectCode } from '../support/failure.ts';
import { forged } from '../support/forgery.ts';
import { memoryMirror } from '../support/memory-mirror.ts';
import { blankDevice, meddled } from '../support/mirrors.ts';
import { exposedStorage, flipped } from '../support/storage.ts';
import { link, onDisk } from '../support/working.ts';

const long = (word) => word.padEnd(100, '.');
const STAYS = { '/stays': long('stays') };
const member = async (owner, name, role) => addMember(owner, name, role, await exposedStorage());
const waitingFor = ({ vault }) => cleanUpStatus(vault).waitingFor.map(({ name }) => name);

/** A laptop with one file to keep and one to delete, in the same pack. */
async function laptopWithFiles() {
  const laptop = await newVault('Laptop', await exposedStorage());
  await fill(laptop.vault, { ...STAYS, '/goes': long('goes') });
  return { laptop, chunks: await chunksAt(laptop.vault, '/goes') };
}

async function deleteForGood({ vault }) {
  await vault.remove('/goes');
  return cleanUp(vault, { emptyTrash: true });
}

describe('a retirement', () => {
  it('waits for every writer and no reader, and then frees the room everywhere', async () => {
    const { laptop, chunks } = await laptopWithFiles();
    const [phone, tablet, reader] = [
      await member(laptop, 'Phone'),
      await member(laptop, 'Tablet'),
      await member(laptop, 'Reader', 'read'),
    ];
    const keeper = await newDevice('Keeper', await exposedStorage());
    const mirror = memoryMirror();
    await laptop.vault.grant(keeper.device.card, 'mirror');
    await meet(laptop, keeper);
    await syncMirror(laptop.device, mirror, laptop.vault.id);
    const old = mirror.packIds();

    await deleteForGood(laptop);
    expect(waitingFor(laptop)).toEqual(['Phone', 'Tablet']);
    await meet(laptop, phone);
    await syncMirror(laptop.device, mirror, laptop.vault.id);
    expect([waitingFor(laptop), waitingFor(phone)]).toEqual([['Tablet'], ['Tablet']]);
    expect(await holdsAny(laptop.storage, chunks)).toBe(true);
    expect(mirror.packIds()).toEqual(expect.arrayContaining(old));

    // The tablet hears of it only through the mirror.
    await syncMirror(tablet.device, mirror, laptop.vault.id);
    await syncMirror(laptop.device, mirror, laptop.vault.id);
    for (const other of [phone, reader, keeper]) {
      await meet(laptop, other);
    }

    for (const { storage } of [laptop, phone, tablet, reader, keeper]) {
      expect(await holdsAny(storage, chunks)).toBe(false);
      expect((await storage.lumps.list()).sort()).toEqual(mirror.packIds().sort());
    }

    expect(await contents((await reopen(reader)).vault)).toEqual(STAYS);
    expect(
      laptop.vault
        .members()
        .filter(({ isCurrent }) => !isCurrent)
        .map(({ name }) => name),
    ).toEqual([]);
  });

  it('leaves a vault that a newcomer, a vault file and the recovery words can each open', async () => {
    const { laptop } = await laptopWithFiles();
    for (let round = 0; round < 10; round++) {
      await laptop.vault.writeFile('/goes', long(`goes ${round}`));
    }

    const oldFile = await new Response(await exportVault(laptop.device, laptop.vault.id)).blob();
    await deleteForGood(laptop);
    const [mirror, words] = [memoryMirror(), laptop.device.recoveryWords()];
    await syncMirror(laptop.device, mirror, laptop.vault.id);

    const [fromMirror, fromFile] = [await blankDevice(words), await blankDevice(words)];
    await recoverFromMirror(fromMirror, mirror, words);
    const result = await importVault(fromFile, await exportVault(laptop.device, laptop.vault.id), {
      recoveryWords: words,
    });
    expect(result.isComplete).toBe(true);

    for (const device of [fromMirror, fromFile, (await member(laptop, 'Phone')).device]) {
      const vault = await device.openVault(laptop.vault.id);
      expect([await contents(vault), await vault.verify()]).toEqual([STAYS, { ok: true, damaged: [] }]);
    }

    const before = await laptop.storage.lumpBytes();
    await importVault(laptop.device, oldFile);
    await laptop.replica.idle();
    expect(await laptop.storage.lumpBytes()).toBe(before);
  });

  it('takes nothing from a device that was away: not what it moved, copied, added again, tagged or branched', async () => {
    const laptop = await newVault('Laptop', await exposedStorage());
    const files = Object.fromEntries(
      ['moved', 'copied', 'added', 'unused'].map((name) => [`/${name}`, noise(100 * KiB, name)]),
    );
    const tagged = await fill(laptop.vault, { '/t': long('tagged') });
    const branched = await fill(laptop.vault, { '/t': long('branched') });
    await fill(laptop.vault, { ...files, '/t': long('now') });
    const unused = await chunksAt(laptop.vault, '/unused');
    const phone = await member(laptop, 'Phone');

    await phone.vault.rename('/moved', '/moved here');
    await phone.vault.copy('/copied', '/copy');
    await phone.vault.writeFile('/again', files['/added']);
    await phone.vault.tagVersion('v1', { version: tagged });
    await phone.vault.createBranch('side', { from: branched });

    await laptop.vault.batch((draft) => Promise.all(Object.keys(files).map((path) => draft.remove(path))));
    await setRetention(laptop.vault, { versions: 1 });
    await cleanUp(laptop.vault, { emptyTrash: true });
    await meet(laptop, phone);

    for (const { vault, storage } of [await reopen(laptop), await reopen(phone)]) {
      for (const [path, from] of [
        ['/moved here', '/moved'],
        ['/copy', '/copied'],
        ['/again', '/added'],
      ]) {
        expect(sum(await vault.readFile(path))).toBe(sum(files[from]));
      }

      expect(await contents(vault, { at: tagged })).toEqual({ '/t': long('tagged') });
      expect(await contents(await vault.openBranch('side'))).toEqual({ '/t': long('branched') });
      expect(await holdsAny(storage, unused)).toBe(false);
      expect((await vault.verify()).ok).toBe(true);
    }
  });

  it('goes on once a lost writer is removed, and keeps what it had sent', async () => {
    const { laptop } = await laptopWithFiles();
    const phone = await member(laptop, 'Phone');
    const mirror = memoryMirror();
    await phone.vault.copy('/goes', '/copy');
    await syncMirror(phone.device, mirror, laptop.vault.id);

    await deleteForGood(laptop);
    await syncMirror(laptop.device, mirror, laptop.vault.id);
    await laptop.vault.revoke(phone.device.card);
    await laptop.replica.idle();

    expect(cleanUpStatus(laptop.vault)).toMatchObject({ waitingFor: [], leavingBytes: 0 });
    expect(await contents((await reopen(laptop)).vault)).toEqual({ ...STAYS, '/copy': long('goes') });
  });

  it('is safe when two admins clean up at once, and the next one frees the second copy', async () => {
    const { laptop } = await laptopWithFiles();
    await fill(laptop.vault, { '/big': noise(2000 * KiB), '/goes': long('goes too') });
    const desktop = await member(laptop, 'Desktop', 'admin');
    await deleteForGood(laptop);
    await deleteForGood(desktop);
    await meet(laptop, desktop);
    expect(await laptop.storage.lumpBytes()).toBeGreaterThan(4000 * KiB);

    expect(cleanUpStatus(laptop.vault).needsAnother).toBe(true);

    await cleanUp(laptop.vault);
    expect(cleanUpStatus(laptop.vault).needsAnother).toBe(false);
    await cleanUp(desktop.vault);
    await meet(laptop, desktop);

    for (const { vault, replica } of [await reopen(laptop), await reopen(desktop)]) {
      expect(sum(await vault.readFile('/big'))).toBe(sum(noise(2000 * KiB)));
      expect(replica.packs.heldBytes).toBeLessThan(2200 * KiB);
    }
  });

  it('leaves the packs of a live link, even of one that the admin had not seen', async () => {
    const { laptop, chunks } = await laptopWithFiles();
    const phone = await member(laptop, 'Phone');
    const link = await createLink(phone.vault, '/goes', { appAddress: 'https://holdfast.example/' });

    await deleteForGood(laptop);
    await meet(laptop, phone);
    expect(await holdsAny(laptop.storage, chunks)).toBe(true);

    await revokeLink(laptop.vault, link.id);
    await laptop.replica.idle();
    expect(await holdsAny(laptop.storage, chunks)).toBe(false);
  });

  it('says what a link keeps, and frees that once the link has expired', async () => {
    const { laptop, chunks } = await laptopWithFiles();
    const expires = Date.now() + 3_600_000;
    await createLink(laptop.vault, '/stays', { appAddress: 'https://holdfast.example/', expires });

    const plan = await planCleanUp(laptop.vault, { erase: '/goes' });
    expect(plan.linkedBytes).toBeGreaterThan(0);
    await plan.run();
    expect(await holdsAny(laptop.storage, chunks)).toBe(true);

    laptop.core.now = () => expires + 1;
    await cleanUp(laptop.vault);
    expect(await holdsAny(laptop.storage, chunks)).toBe(false);
  });

  it('keeps what files on demand keeps, without fetching the rest', async () => {
    const laptop = await newVault('Laptop', await exposedStorage());
    const phone = await member(laptop, 'Phone');
    await phone.vault.setOnDemand(true);
    await fill(laptop.vault, { '/big': noise(1500 * KiB) });
    await fill(laptop.vault, { ...STAYS, '/goes': long('goes') });
    const chunks = await chunksAt(laptop.vault, '/goes');
    await meet(laptop, phone);
    await phone.vault.keepOffline('/stays');
    await meet(laptop, phone);

    await deleteForGood(laptop);
    await meet(laptop, phone);
    await phone.vault.keepOffline('/stays');
    await meet(laptop, phone);

    const { vault, storage } = await reopen(phone);
    expect([await vault.isHere('/stays'), await vault.isHere('/big')]).toEqual([true, false]);
    expect([await holdsAny(storage, chunks), await holdsAny(laptop.storage, chunks)]).toEqual([false, false]);
  });

  it('frees what a link that the admin had not seen kept, once that has expired', async () => {
    const { laptop, chunks } = await laptopWithFiles();
    const phone = await member(laptop, 'Phone');
    const expires = Date.now() + 3_600_000;
    await createLink(phone.vault, '/stays', { appAddress: 'https://holdfast.example/', expires });
    await deleteForGood(laptop);
    await meet(laptop, phone);

    laptop.core.now = () => expires + 1;
    await cleanUp(laptop.vault);
    await meet(laptop, phone);
    expect(await holdsAny(laptop.storage, chunks)).toBe(false);
  });

  it('is not held up by data that never arrived', async () => {
    const { laptop, chunks } = await laptopWithFiles();
    const phone = await member(laptop, 'Phone');
    await phone.vault.writeFile('/lost', long('lost'));
    await phone.storage.lumps.delete(phone.replica.packs.all().at(-2).id);
    await expectCode(meet(laptop, phone), 'DAMAGED');
    await laptop.vault.revoke(phone.device.card);

    for (let round = 0; round < 6; round++) {
      await laptop.vault.mkdir(`/${round}`);
    }

    expect(await deleteForGood(laptop)).toMatchObject({ waitingFor: [], leavingBytes: 0 });
    expect(await holdsAny(laptop.storage, chunks)).toBe(false);
  });

  it('reaches the packs that came after a recap', async () => {
    const laptop = await newVault();
    for (let round = 0; round < 100; round++) {
      await laptop.vault.mkdir(`/${round}`);
    }

    const reader = await reopen(await member(laptop, 'Reader', 'read'));
    await fill(laptop.vault, { ...STAYS, '/goes': long('goes') });
    const chunks = await chunksAt(laptop.vault, '/goes');
    await meet(laptop, reader);
    await deleteForGood(laptop);
    await reader.replica.receiveAccess(laptop.replica.access.records());

    const again = await reopen(reader);
    expect(text(await again.vault.readFile('/stays'))).toBe(STAYS['/stays']);
    await meet(laptop, again);
    expect(await holdsAny(again.storage, chunks)).toBe(false);
  });

  it('cannot be signed by a mere writer', async () => {
    const { laptop } = await laptopWithFiles();
    const phone = await member(laptop, 'Phone');
    const record = forged(phone, 'retire', { commits: [], packs: [], replacements: [] });
    await expectCode(laptop.replica.receiveAccess([record]), 'NOT_ALLOWED');
  });

  it('costs nothing when an admin signs away every pack with no replacement', async () => {
    const { laptop } = await laptopWithFiles();
    const rogue = await member(laptop, 'Rogue', 'admin');
    const packs = rogue.replica.packs.all().map(({ id }) => fromHex(id));
    const retirement = forged(rogue, 'retire', { commits: rogue.vault.heads().map(toLink), packs, replacements: [] });
    const position = { parents: [retirement.id], height: retirement.height + 1 };
    const release = forged(rogue, 'release', { retirements: [toLink(retirement.id)], replacements: [] }, position);

    await laptop.replica.receiveAccess([retirement, release]);
    await laptop.replica.idle();

    const { vault } = await reopen(laptop);
    expect(cleanUpStatus(vault).leavingBytes).toBe(0);
    expect([await contents(vault), (await vault.verify()).ok]).toEqual([{ ...STAYS, '/goes': long('goes') }, true]);
  });

  it('survives being found void after its packs were dropped', async () => {
    const { laptop } = await laptopWithFiles();
    const words = laptop.device.recoveryWords();
    const [early, mirror] = [await blankDevice(words), memoryMirror()];
    await importVault(early, await exportVault(laptop.device, laptop.vault.id), { recoveryWords: words });

    await fill(laptop.vault, { '/later': long('later') });
    for (let round = 0; round < 8; round++) {
      await laptop.vault.writeFile('/goes', long(`goes ${round}`));
    }

    await deleteForGood(laptop);
    await syncMirror(laptop.device, mirror, laptop.vault.id);

    const vault = await early.openVault(laptop.vault.id);
    await vault.revoke(laptop.device.card, { recoveryWords: words });
    await syncMirror(early, mirror, vault.id);
    await vault.adopt(vault.held()[0].version);

    expect(await contents(vault)).toEqual({ ...STAYS, '/later': long('later') });
    const other = await newDevice('Other');
    await vault.grant(other.device.card, 'read');
    await sync(early, other.device, vault.id);
    expect(await contents(await other.device.openVault(vault.id))).toEqual({ ...STAYS, '/later': long('later') });
  });
});

describe('a mirror', () => {
  const failingAt = (mirror, shelf) =>
    meddled(mirror, (call, [on], proceed) =>
      call === 'put' && on === shelf ? Promise.reject(new Error('cut')) : proceed(),
    );

  async function withOldVersion() {
    const laptop = await newVault();
    const mirror = memoryMirror();
    await laptop.vault.writeFile('/a', long('old'));
    await syncMirror(laptop.device, mirror, laptop.vault.id);
    return { laptop, mirror, old: mirror.packIds() };
  }

  async function cleanedUp() {
    const { laptop } = await laptopWithFiles();
    const mirror = memoryMirror();
    await syncMirror(laptop.device, mirror, laptop.vault.id);
    const old = mirror.packIds();
    await deleteForGood(laptop);
    return { laptop, mirror, old };
  }

  it('that refuses deletions still syncs, and says so', async () => {
    const { laptop, mirror } = await cleanedUp();
    mirror.bucket.delete = () => Promise.reject(new Error('Access denied'));

    const result = await syncMirror(laptop.device, mirror, laptop.vault.id);
    expect(result).toMatchObject({ isCurrent: true, dropProblem: expect.stringContaining('Access denied') });
  });

  it.each(['manifests', 'packs'])(
    'whose upload was cut off before the %s still gives back the vault',
    async (shelf) => {
      const laptop = await newVault();
      const mirror = memoryMirror();
      for (let round = 0; round < 6; round++) {
        await laptop.vault.writeFile(`/${round}`, long(`file ${round}`));
      }

      await syncMirror(laptop.device, mirror, laptop.vault.id);
      await cleanUp(laptop.vault);
      await expect(syncMirror(laptop.device, failingAt(mirror, shelf), laptop.vault.id)).rejects.toThrow('cut');

      const words = laptop.device.recoveryWords();
      const device = await blankDevice(words);
      // It may well say that the mirror lacks something.
      await recoverFromMirror(device, mirror, words).catch((error) => expect(error.code).toBe('DAMAGED'));
      expect(await contents(await device.openVault(laptop.vault.id))).toEqual(await contents(laptop.vault));
    },
  );

  it('keeps an old version until the one after it is there', async () => {
    const { laptop, mirror, old } = await withOldVersion();

    await laptop.vault.writeFile('/a', long('new'));
    await setRetention(laptop.vault, { versions: 1 });
    await cleanUp(laptop.vault);
    await expect(syncMirror(laptop.device, failingAt(mirror, 'packs'), laptop.vault.id)).rejects.toThrow('cut');
    expect(mirror.packIds()).toEqual(old);
  });

  it('keeps it too where the change and the clean-up come during an upload', async () => {
    const { laptop, mirror, old } = await withOldVersion();

    async function replace() {
      await laptop.vault.writeFile('/a', long('new'));
      await cleanUp(laptop.vault);
    }

    let replaced;
    const slow = meddled(mirror, async (call, [shelf], proceed) => {
      const result = await proceed();
      replaced ??= call === 'put' && shelf === 'packs' ? replace() : undefined;
      await replaced;
      return result;
    });

    await setRetention(laptop.vault, { versions: 1 });
    await syncMirror(laptop.device, slow, laptop.vault.id);
    expect(mirror.packIds()).toEqual(expect.arrayContaining(old));

    await syncMirror(laptop.device, mirror, laptop.vault.id);
    expect(mirror.packIds()).not.toEqual(expect.arrayContaining(old));
  });

  it('is not read for data that a clean-up only lists anew', async () => {
    const laptop = await newVault();
    const mirror = memoryMirror();
    await laptop.vault.writeFile('/big', noise(1500 * KiB));
    for (let round = 0; round < 5; round++) {
      await laptop.vault.writeFile('/small', long(`small ${round}`));
    }

    await syncMirror(laptop.device, mirror, laptop.vault.id);
    await cleanUp(laptop.vault);
    let bytesRead = 0;
    const counted = meddled(mirror, async (_call, _args, proceed) => {
      const result = await proceed();
      bytesRead += result?.byteLength ?? 0;
      return result;
    });

    await syncMirror(laptop.device, counted, laptop.vault.id);
    expect([mirror.packIds().length, bytesRead < 100 * KiB]).toEqual([3, true]);
  });

  it('keeps an old pack while its replacement there is damaged', async () => {
    const { laptop, mirror, old } = await cleanedUp();
    const { put } = mirror.bucket;
    mirror.bucket.put = (key, bytes) => put(key, key.includes('/packs/') ? flipped(bytes, 5) : bytes);

    await syncMirror(laptop.device, mirror, laptop.vault.id);
    expect(mirror.packIds()).toEqual(expect.arrayContaining(old));
  });
});

describe('a writer that hears of two clean-ups in turn', () => {
  /** The mirror has the first clean-up, and the second erases a file that the first had copied. */
  async function cleanedUpTwice() {
    const laptop = await newVault('Laptop', await exposedStorage());
    await fill(laptop.vault, { ...STAYS, '/goes': long('goes'), '/secret': long('secret') });
    const [phone, mirror] = [await member(laptop, 'Phone'), memoryMirror()];
    const chunks = await chunksAt(laptop.vault, '/secret');

    await deleteForGood(laptop);
    await syncMirror(laptop.device, mirror, laptop.vault.id);
    await cleanUp(laptop.vault, { erase: '/secret' });

    const manifests = [...laptop.replica.commits.all()].map(({ manifest }) => manifest);
    const hearOfSecond = () => receiveValid(phone.replica, laptop.replica.access.records(), manifests);

    async function expectErased() {
      await meet(laptop, phone);
      for (const { vault, storage } of [laptop, phone]) {
        expect([waitingFor({ vault }), await contents(vault)]).toEqual([[], STAYS]);
        expect(await holdsAny(storage, chunks)).toBe(false);
      }
    }

    return { phone, hearOfSecond, expectErased, fetchFirst: () => syncMirror(phone.device, mirror, laptop.vault.id) };
  }

  it('copies no erased file where the records of the second come before its packs', async () => {
    const { hearOfSecond, fetchFirst, expectErased } = await cleanedUpTwice();
    await hearOfSecond();
    await fetchFirst();
    await expectErased();
  });

  it('copies none where they come while it checks the first', async () => {
    const { phone, hearOfSecond, fetchFirst, expectErased } = await cleanedUpTwice();
    const { objects } = phone.replica;
    const isAt = objects.isAt.bind(objects);
    let heard;

    objects.isAt = async (...args) => {
      heard ??= hearOfSecond();
      await heard;
      return isAt(...args);
    };

    await fetchFirst();
    expect(heard).toBeDefined();
    await expectErased();
  });
});

describe('a tag on a version whose content has expired', () => {
  async function expireFirst({ vault }) {
    await vault.writeFile('/a', long('new'));
    await setRetention(vault, { versions: 1 });
    await cleanUp(vault);
  }

  /** Whatever is listed can be read, also once the indexes that have left are forgotten. */
  async function keptTexts(peer) {
    const { vault } = await reopen(peer);
    expect(await vault.verify()).toEqual({ ok: true, damaged: [] });

    const reading = (await vault.history('/a')).map(({ version }) => vault.readFile('/a', { at: version }));
    return (await Promise.all(reading)).map(text);
  }

  it('does not pass what is gone for kept', async () => {
    const laptop = await newVault('Laptop', await exposedStorage());
    await laptop.vault.writeFile('/a', long('old'));
    const [version] = laptop.vault.heads();
    await expireFirst(laptop);

    await laptop.vault.tagVersion('late', { version });
    await cleanUp(laptop.vault);
    expect(await keptTexts(laptop)).toEqual([long('new')]);
  });

  it('has the next clean-up copy what is still there, though its pack was released', async () => {
    const laptop = await newVault('Laptop', await exposedStorage());
    await laptop.vault.writeFile('/a', long('old'));
    const [version] = laptop.vault.heads();
    const phone = await member(laptop, 'Phone');
    await expireFirst(laptop);

    // The phone's release stays on the mirror for now, so the laptop still has the old pack.
    const mirror = memoryMirror();
    await syncMirror(laptop.device, mirror, laptop.vault.id);
    await syncMirror(phone.device, mirror, laptop.vault.id);

    await laptop.vault.tagVersion('late', { version });
    await fill(laptop.vault, { '/goes': long('goes') });
    await deleteForGood(laptop);
    await meet(laptop, phone);
    expect(await keptTexts(laptop)).toEqual([long('new'), long('old')]);
  });
});

describe('a working folder', () => {
  it('that is behind a clean-up can still commit a move of what was freed', async () => {
    const { vault } = await newVault();
    const { folder, at, step, root } = await link(vault, { '/a': long('old') });
    await step();
    await vault.writeFile('/a', long('new'));
    await setRetention(vault, { versions: 1 });
    await cleanUp(vault);

    renameSync(at('a'), at('b'));
    await folder.commit();
    await step();
    expect([await contents(vault), onDisk(root)]).toEqual([{ '/b': long('new') }, { '/b': long('new') }]);
  });
});
