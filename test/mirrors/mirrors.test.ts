import { cpSync, mkdirSync, readFileSync, renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { HoldfastError, openMirror, syncMirror } from '../../src/index.ts';
import { checkS3Options } from '../../src/mirrors/index.ts';
import { listSharedMirrors, shareBucket, shareServer, unshareMirror } from '../../src/mirrors/mirror-list.ts';
import { MirrorWatch } from '../../src/mirrors/mirror-watch.ts';
import { directoryMirror } from '../../src/node/index.ts';
import {
  addMember,
  contents,
  meet,
  newDevice,
  newVault,
  noise,
  reopen,
  sum,
  text,
  withVault,
} from '../support/devices.ts';
import { expectCode } from '../support/failure.ts';
import { filesUnder, temporaryFolder } from '../support/folders.ts';
import { meddled, onShelf } from '../support/mirrors.ts';
import { eventually, stayConnected } from '../support/sessions.ts';
import { exposedStorage, flipped } from '../support/storage.ts';

const MiB = 1024 * 1024;

async function mirrored(files = { '/a': noise(100_000, 1), '/b': noise(100_000, 2) }) {
  const folder = temporaryFolder();
  const mirror = directoryMirror(folder);
  const laptop = await newVault('Laptop', await exposedStorage());
  const phone = await addMember(laptop, 'Phone', 'write', await exposedStorage());
  for (const [path, content] of Object.entries(files)) {
    await laptop.vault.writeFile(path, content);
  }

  const sync = ({ device }, through = mirror) => syncMirror(device, through, laptop.vault.id);
  await sync(laptop);
  return {
    laptop,
    phone,
    folder,
    mirror,
    sync,
    on: (shelf) => onShelf(folder, shelf),
  };
}

describe('a folder that is half copied', () => {
  it('gives what has come, whichever file is missing, cut or changed, and is mended by a device that has it', async () => {
    const { laptop, phone, folder, sync } = await mirrored();
    const expected = await contents(laptop.vault);
    const whole = temporaryFolder();
    cpSync(folder, whole, { recursive: true });

    const spoilers = [
      rmSync,
      (path) => truncateSync(path, 50),
      (path) => writeFileSync(path, flipped(readFileSync(path), -70)),
    ];
    for (const path of filesUnder(folder)) {
      for (const spoil of spoilers) {
        spoil(path);
        const copy = await reopen({ ...phone, storage: await phone.storage.copy() });
        const open = await openMirror(copy.device, directoryMirror(folder), laptop.vault.id);
        await open.sync();

        for (const name of ['/a', '/b']) {
          const outcome = await copy.vault.readFile(name).then(text, ({ code }) => code);
          expect([expected[name], 'NOT_FOUND', 'NOT_HERE'].includes(outcome), `${name} with ${path} spoilt`).toBe(true);
        }

        await meet(laptop, copy);
        await open.sync();
        open.close();

        const fresh = await reopen({ ...phone, storage: await phone.storage.copy() });
        await sync(fresh);
        expect(await contents(fresh.vault), path).toEqual(expected);

        rmSync(join(folder, 'vaults'), { recursive: true });
        cpSync(whole, folder, { recursive: true });
      }
    }
  });

  it('is not troubled by stray files, and leaves them alone', async () => {
    const { laptop, phone, folder, sync } = await mirrored();
    const strays = filesUnder(folder).flatMap((path) => [
      `${path} (conflicted copy)`,
      `${path}.crswap`,
      join(dirname(path), '.DS_Store'),
      join(dirname(path), `${basename(path).slice(0, -3)}a${basename(path).slice(-2)}`),
    ]);
    for (const path of strays.filter((each) => !filesUnder(folder).includes(each))) {
      writeFileSync(path, 'stray');
    }

    mkdirSync(join(folder, 'vaults/New folder'));
    expect(await sync(phone)).toMatchObject({ isCurrent: true });
    expect([await contents(phone.vault), readFileSync(strays[0], 'utf8')]).toEqual([
      await contents(laptop.vault),
      'stray',
    ]);
  });

  it('is not taken for empty when its disk is unplugged', async () => {
    const { laptop, folder, sync } = await mirrored();
    renameSync(folder, `${folder}-away`);
    onTestFinished(() => renameSync(`${folder}-away`, folder));

    expect((await expectCode(sync(laptop), 'IO')).message).toContain('plug that in');
  });
});

describe('a transfer to or from a mirror', () => {
  it.each(['put', 'get'])('that is cut at any %s resumes, and repeats at most one pack', async (direction) => {
    const { laptop, phone, mirror, sync } = await mirrored({});
    await laptop.vault.writeFile('/big', noise(18 * MiB));
    await (direction === 'get' && sync(laptop));
    const member = direction === 'put' ? laptop : phone;
    const sizeOf = (what) => member.replica.packs.pinned(what[0].name ?? what).size;
    const completed = [];
    let [cuts, underway, mostUnderway] = [0, 0, 0];

    for (let isDone = false; !isDone; cuts++) {
      expect(cuts).toBeLessThan(20);
      let started = 0;
      const cutting = meddled(mirror, async (call, [shelf, what], proceed) => {
        if (call !== direction || shelf !== 'packs') {
          return proceed();
        }

        if (++started > 1) {
          throw new HoldfastError('DISCONNECTED', 'cut');
        }

        underway += sizeOf(what);
        mostUnderway = Math.max(mostUnderway, underway);
        const result = await proceed();
        underway -= sizeOf(what);
        completed.push(what[0].name ?? what);
        return result;
      });

      isDone = await sync(member, cutting).then(Boolean, () => false);
    }

    expect([completed.length, mostUnderway <= 4 * MiB]).toEqual([member.replica.packs.all().length, true]);
    await sync(phone);
    expect([cuts >= 5, sum(await phone.vault.readFile('/big'))]).toEqual([true, sum(noise(18 * MiB))]);
  });

  it('gets from another mirror what one has wrong, and puts that one right', async () => {
    const { laptop, phone, mirror, sync, on } = await mirrored();
    const good = directoryMirror(temporaryFolder());
    await sync(laptop, good);
    const spoilt = on('packs').map((path) => [path, readFileSync(path)]);
    for (const [path, bytes] of spoilt) {
      writeFileSync(path, flipped(bytes, 10));
    }

    const bad = await openMirror(phone.device, mirror, laptop.vault.id);
    expect(await bad.sync()).toMatchObject({ isCurrent: false });
    await sync(phone, good);
    expect(await bad.sync()).toMatchObject({ isCurrent: true });
    expect(spoilt.filter(([path, bytes]) => !readFileSync(path).equals(bytes))).toEqual([]);
  });
});

describe('a watched mirror', () => {
  function watch({ core, replica }, mirror) {
    const watching = new MirrorWatch(core, replica, mirror, 'test', 10);
    onTestFinished(() => watching.close());
    return watching;
  }

  it('passes changes on by itself, tells of the other device, and then only looks at the heads', async () => {
    const { laptop, phone, mirror } = await mirrored();
    const calls = [];
    const counted = meddled(mirror, (call, [shelf], proceed) => calls.push(`${call} ${shelf}`) && proceed());
    const watches = [watch(laptop, counted), watch(phone, mirror)];

    await laptop.vault.writeFile('/c', noise(1000));
    await eventually(async () => expect(await contents(phone.vault)).toEqual(await contents(laptop.vault)));
    await eventually(() => expect(laptop.vault.members()[1].isCurrent).toBe(true));
    await eventually(async () =>
      expect(await watches[0].status()).toMatchObject({ isCurrent: true, progress: undefined, problem: undefined }),
    );

    calls.length = 0;
    await eventually(() => expect(calls.filter((call) => call === 'list heads').length).toBeGreaterThan(5));
    expect(calls.filter((call) => !call.startsWith('list'))).toEqual([]);
  });

  it('counts as a copy only while it has all, says what is wrong, and comes back by itself', async () => {
    const { laptop, mirror, folder } = await mirrored();
    let isDown = false;
    const flaky = meddled(mirror, (_, __, proceed) =>
      isDown ? Promise.reject(new HoldfastError('DISCONNECTED', 'down')) : proceed(),
    );
    const first = watch(laptop, flaky);
    await eventually(async () => expect((await first.status()).isCurrent).toBe(true));

    isDown = true;
    const again = await reopen(laptop);
    const second = watch(again, flaky);
    await eventually(async () =>
      expect(await second.status()).toMatchObject({ isCurrent: true, problem: { message: 'down' } }),
    );
    await again.vault.writeFile('/c', noise(1000));
    expect((await second.status()).isCurrent).toBe(false);

    const count = filesUnder(folder).length;
    rmSync(join(folder, 'vaults'), { recursive: true });
    isDown = false;
    await eventually(async () => expect(await second.status()).toMatchObject({ isCurrent: true, problem: undefined }));
    expect(filesUnder(folder)).toHaveLength(count + 3);
  });
});

describe("a vault's list of mirrors", () => {
  it("reaches every member, and a bucket's keys only the same person's devices", async () => {
    const laptop = await newVault('Laptop', await exposedStorage());
    const [own, other] = [await addMember(laptop, 'Own'), await addMember(laptop, 'Other')];
    await own.device.useRecoveryKit(laptop.device.recoveryWords());

    const s3 = checkS3Options({
      endpoint: 'https://s3.eu-west-1.amazonaws.com',
      bucket: 'backups/holdfast',
      accessKeyId: 'id',
      secretAccessKey: 'secret-key',
    });
    await shareBucket(laptop.vault, s3);
    await shareServer(laptop.vault, 'https://example.org/');
    await Promise.all([meet(laptop, own), meet(laptop, other)]);
    const bucketOn = async ({ vault }) => (await listSharedMirrors(vault)).find(({ kind }) => kind === 'bucket');

    expect([(await bucketOn(own)).s3, (await bucketOn(other)).s3, s3.region]).toEqual([s3, undefined, 'eu-west-1']);
    await unshareMirror(other.vault, (await bucketOn(other)).id);
    await meet(laptop, other);
    expect(await listSharedMirrors(laptop.vault)).toMatchObject([{ kind: 'server', address: 'https://example.org/' }]);
  });
});

describe('files on demand', () => {
  const FILES = { '/kept/a': noise(100_000, 1), '/other/b': noise(100_000, 2), '/other/c': noise(100_000, 3) };
  const here = async ({ vault }, paths = Object.keys(FILES)) =>
    (await Promise.all(paths.map(async (path) => ((await vault.isHere(path)) ? path : [])))).flat();

  it('hold only metadata, fetch what is opened, keep a folder through moves and restarts, and free the rest', async () => {
    const { laptop, phone, mirror, sync } = await mirrored(FILES);
    await expectCode(phone.vault.keepOffline('/'), 'INVALID_ARGUMENT');
    await phone.vault.setOnDemand(true);
    await sync(phone);
    expect([await here(phone), (await phone.storage.lumpBytes()) < 20_000]).toEqual([[], true]);
    await expectCode(phone.vault.readFile('/other/b'), 'NOT_HERE');

    await phone.vault.keepOffline('/kept');
    await laptop.vault.rename('/kept', '/moved');
    await laptop.vault.writeFile('/moved/new', noise(100_000, 4));
    await sync(laptop);

    const again = await reopen(phone);
    const open = await openMirror(again.device, mirror, laptop.vault.id);
    await open.sync();
    const paths = ['/moved/a', '/moved/new', '/other/b', '/other/c'];
    expect(sum(await again.vault.readFile('/other/b'))).toBe(sum(FILES['/other/b']));
    await eventually(async () => expect(await here(again, paths)).toEqual(paths.slice(0, 3)));

    expect(await again.vault.freeSpace()).toEqual({ freedBytes: expect.closeTo(100_000, -4), unconfirmedBytes: 0 });
    expect([await here(again, paths), await again.vault.offlinePaths(), again.vault.members()[1].isCurrent]).toEqual([
      paths.slice(0, 2),
      ['/moved'],
      false,
    ]);

    await again.vault.setOnDemand(false);
    await open.sync();
    expect(await again.vault.verify()).toEqual({ ok: true, damaged: [] });
  });

  it('never free a pack that a mirror lacks, has lost since, or has wrong', async () => {
    const { laptop, mirror, on } = await mirrored(FILES);
    await laptop.vault.setOnDemand(true);
    expect((await laptop.vault.freeSpace()).freedBytes).toBe(0);

    const open = await openMirror(laptop.device, mirror, laptop.vault.id);
    await open.sync();
    const [lost, wrong] = laptop.replica.packs
      .all()
      .filter(({ kind }) => kind === 'data')
      .map(({ id }) => on('packs').find((path) => path.endsWith(id)));
    rmSync(lost);
    writeFileSync(wrong, flipped(readFileSync(wrong), 10));
    await laptop.vault.writeFile('/unsent', noise(100_000, 5));

    await laptop.vault.freeSpace();
    expect(await here(laptop, [...Object.keys(FILES), '/unsent'])).toEqual(['/kept/a', '/other/b', '/unsent']);
  });

  it("free on a connected peer's word only if that keeps everything, and has read its copy", async () => {
    const { laptop, phone } = await mirrored(FILES);
    await meet(laptop, phone);
    await Promise.all([laptop, phone].map(({ vault }) => vault.setOnDemand(true)));
    await stayConnected(laptop, phone);

    expect(
      (await Promise.all([laptop, phone].map(({ vault }) => vault.freeSpace()))).map(({ freedBytes }) => freedBytes),
    ).toEqual([0, 0]);

    await laptop.vault.setOnDemand(false);
    await laptop.storage.flipLump(laptop.replica.packs.all().find(({ kind }) => kind === 'data').id, 10);
    await phone.vault.freeSpace();
    expect(await here(phone)).toEqual(['/kept/a']);
    expect(await contents(phone.vault)).toEqual(await contents(laptop.vault));
  });
});

describe('a device that is granted a role while it is off', () => {
  it('gets the vault from a mirror, and a vault that is not there is named', async () => {
    const { laptop, sync } = await mirrored();
    const tablet = await newDevice('Tablet');
    await laptop.vault.grant(tablet.device.card, 'read');
    await sync(laptop);

    await expectCode(sync(tablet, directoryMirror(temporaryFolder())), 'NOT_FOUND');
    await sync(tablet);
    expect(await contents((await withVault(tablet, laptop.vault.id)).vault)).toEqual(await contents(laptop.vault));
  });
});
