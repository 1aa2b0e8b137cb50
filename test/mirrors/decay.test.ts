/** Mirrors that rot, fill up, or lose what they had. None may pass for a good copy, and each gives what it still has. */

import { cpSync, existsSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  createLink,
  HoldfastError,
  openLink,
  openMirror,
  recoverFromMirror,
  revokeLink,
  serverMirror,
  syncMirror,
} from '../../src/index.ts';
import { MirrorWatch } from '../../src/mirrors/mirror-watch.ts';
import { DirectoryBucket } from '../../src/node/directory-bucket.ts';
import { directoryMirror } from '../../src/node/index.ts';
import { addMember, contents, newVault, noise } from '../support/devices.ts';
import { expectCode } from '../support/failure.ts';
import { temporaryFolder } from '../support/folders.ts';
import { blankDevice, meddled, onShelf, rot } from '../support/mirrors.ts';
import { mirrorServer } from '../support/server.ts';
import { eventually } from '../support/sessions.ts';

const serverOn = (folder) => mirrorServer({ hosting: { bucket: new DirectoryBucket(folder) } });
const refusingWrites = (mirror, refuses = () => true) =>
  meddled(mirror, (call, _, proceed) =>
    call === 'put' && refuses() ? Promise.reject(new HoldfastError('STORAGE_FULL', 'full')) : proceed(),
  );

async function mirrored(kind) {
  const folder = temporaryFolder();
  const server = kind === 'server' ? await serverOn(folder) : undefined;
  const mirror = server?.mirror ?? directoryMirror(folder);
  const laptop = await newVault();
  const sync = (options, through = mirror) => syncMirror(laptop.device, through, laptop.vault.id, options);

  for (const number of [1, 2, 3]) {
    await laptop.vault.writeFile(`/${number}`, noise(100_000, number));
  }

  await sync();
  const words = laptop.device.recoveryWords();

  async function recovered(from = directoryMirror(folder)) {
    const device = await blankDevice(words);
    await recoverFromMirror(device, from, words);
    return contents(await device.openVault(laptop.vault.id));
  }

  function watch(through = mirror) {
    const watching = new MirrorWatch(laptop.core, laptop.replica, through, 'id', 60_000);
    onTestFinished(() => watching.close());
    return watching;
  }

  return { laptop, folder, server, mirror, sync, words, recovered, watch, whole: await contents(laptop.vault) };
}

describe.each(['folder', 'server'])('a %s', (kind) => {
  it.each(['access', 'manifests'])('has a record on its %s shelf put right by an ordinary sync', async (shelf) => {
    const { folder, sync, recovered, whole } = await mirrored(kind);
    rot(onShelf(folder, shelf)[0]);
    await expectCode(recovered(), 'DAMAGED');

    await sync();
    expect(await recovered()).toEqual(whole);
  });

  it('has its packs put right by a check', async () => {
    const { folder, sync, recovered, whole } = await mirrored(kind);
    onShelf(folder, 'packs').forEach(rot);
    await expectCode(recovered(), 'DAMAGED');

    expect((await sync({ check: true })).bytesSent).toBeGreaterThan(300_000);
    expect([await recovered(), (await sync({ check: true })).bytesSent]).toEqual([whole, 0]);
  });

  it('is not believed about a pack that is to be freed', async () => {
    const { laptop, folder, mirror, whole } = await mirrored(kind);
    const open = await openMirror(laptop.device, mirror, laptop.vault.id);
    onTestFinished(() => open.close());
    onShelf(folder, 'packs').forEach(rot);

    await laptop.vault.setOnDemand(true);
    expect([(await laptop.vault.freeSpace()).freedBytes, await contents(laptop.vault)]).toEqual([0, whole]);
  });

  it('that takes no writes still gives all that it has, to a member and to the words', async () => {
    const { laptop, mirror, sync, recovered } = await mirrored(kind);
    const phone = await addMember(laptop, 'Phone');
    await laptop.vault.writeFile('/large', noise(9_000_000));
    await sync();
    expect(await recovered(refusingWrites(mirror))).toEqual(await contents(laptop.vault));

    await phone.vault.writeFile('/own', 'own');
    await expectCode(syncMirror(phone.device, refusingWrites(mirror), laptop.vault.id), 'STORAGE_FULL');
    expect(await contents(phone.vault)).toMatchObject(await contents(laptop.vault));
  });

  it('that has lost the vault, and does not take it back, is no copy, even after a restart', async () => {
    const { folder, server, mirror, watch } = await mirrored(kind);
    let isGone = false;
    const through = server ? serverMirror(server.url) : refusingWrites(mirror, () => isGone);
    const first = watch(through);
    await eventually(async () => expect((await first.status()).isCurrent).toBe(true));

    isGone = true;
    rmSync(join(folder, 'vaults'), { recursive: true });
    await eventually(async () => {
      first.look('all');
      expect((await first.status()).problem).toBeDefined();
    });
    first.close();
    expect([(await first.status()).isCurrent, (await watch(through).status()).isCurrent]).toEqual([false, false]);
    expect(existsSync(join(folder, 'vaults'))).toBe(false);
  });
});

it('a recovery says that a vault cannot be read, and brings the others', async () => {
  const { laptop, folder, mirror, words, whole } = await mirrored('folder');
  const other = await laptop.device.createVault('Other');
  await syncMirror(laptop.device, mirror, other.id);
  truncateSync(
    onShelf(folder, 'access').find((path) => path.endsWith(other.id)),
    50,
  );

  const device = await blankDevice(words);
  await expectCode(recoverFromMirror(device, mirror, words), 'DAMAGED');
  expect(await contents(await device.openVault(laptop.vault.id))).toEqual(whole);
});

describe('a server', () => {
  it('that starts with a damaged manifest gets it again, and goes on', async () => {
    const { laptop, folder, sync, recovered } = await mirrored('folder');
    for (let number = 0; number < 40; number++) {
      await laptop.vault.writeFile('/count', `${number}`);
    }

    await sync();
    onShelf(folder, 'manifests').forEach(rot);
    const { mirror } = await serverOn(folder);
    await laptop.vault.writeFile('/new', 'new');
    await sync({}, mirror).catch(() => sync({}, mirror));
    expect(await recovered()).toEqual(await contents(laptop.vault));
  });

  it('serves the words and the links of a vault that was copied into its folder', async () => {
    const { laptop, folder, sync, recovered, whole } = await mirrored('folder');
    const { id } = await createLink(laptop.vault, '/1', { appAddress: 'https://example.org/' });
    await sync();

    const data = temporaryFolder();
    cpSync(folder, data, { recursive: true });
    const { url } = await serverOn(data);
    expect([await recovered(serverMirror(url)), existsSync(join(data, 'links', id))]).toEqual([whole, true]);
  });

  it('hears of a revoked link before the packs that are queued', async () => {
    const { laptop, server, mirror, sync } = await mirrored('server');
    const link = await createLink(laptop.vault, '/1', { appAddress: server.url, mirrors: [server.url] });
    await sync();
    await laptop.vault.writeFile('/large', noise(10_000_000));

    const seen = [];
    const look = async () =>
      seen.push(
        await openLink(link.url).then(
          () => 'open',
          ({ code }) => code,
        ),
      );
    let revocation;

    const revoking = meddled(mirror, async (call, [shelf], proceed) => {
      if (call === 'put' && shelf === 'packs') {
        revocation ??= look().then(() => revokeLink(laptop.vault, link.id));
        await revocation.then(look);
      }

      return proceed();
    });
    await sync({}, revoking);
    expect([seen[0], seen.at(-1)]).toEqual(['open', 'LINK_REVOKED']);
  });
});
