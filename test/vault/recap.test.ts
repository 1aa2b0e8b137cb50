import { describe, expect, it } from 'vitest';
import { Device } from '../../src/index.ts';
import { coreOf } from '../../src/vault/index.ts';
import { recapIdOf } from '../../src/vault/recaps.ts';
import { addMember, contents, meet, newVault, noise, reopen } from '../support/devices.ts';
import { flipped } from '../support/storage.ts';

/** Enough commits for a recap, with two devices, a branch, a deleted one, a conflict, a change of keys and a held version. */
async function longHistory() {
  const laptop = await newVault();
  const [phone, gone] = [await addMember(laptop, 'Phone'), await addMember(laptop, 'Gone')];

  for (let count = 0; count < 100; count++) {
    await laptop.vault.writeFile(`/${count % 7}/${count}.txt`, `version ${count} `.repeat(20));
  }

  await (await laptop.vault.createBranch('draft')).writeFile('/draft.bin', noise(100_000));
  await laptop.vault.deleteBranch((await laptop.vault.createBranch('old')).branch);
  await gone.vault.writeFile('/late.txt', 'late');
  await laptop.vault.revoke(gone.device.card);
  await Promise.all([laptop, phone].map(({ vault, device }) => vault.writeFile('/both.txt', device.name)));
  await meet(gone, phone);
  await meet(laptop, phone);
  return { laptop, phone };
}

async function everything({ vault, device }) {
  const { commits, packs } = await coreOf(device).requireReplica(vault.id);

  return {
    files: await contents(vault),
    draft: await (await vault.openBranch('draft')).readFile('/draft.bin'),
    versions: vault.versions(),
    ops: await vault.opsSince(),
    branches: vault.branches({ withDeleted: true }),
    held: vault.held(),
    logs: new Set(commits.logs.summary()),
    packs: new Map(packs.all().map((pack) => [pack.id, [pack.size, pack.kind, packs.isHeld(pack)]])),
  };
}

/** Reopens it, and counts the listings of its manifests, which only an opening with no recap makes. */
async function reopenCounting(member) {
  const { catalogue } = await member.storage.open();
  const { list } = catalogue;
  let listings = 0;

  catalogue.list = (table) => {
    listings += Number(table.startsWith('manifests-'));
    return list(table);
  };

  return { ...(await reopen(member).finally(() => Object.assign(catalogue, { list }))), listings };
}

describe('a recap', () => {
  it('gives the same vault as its records do, with what came after it, and goes on writing and syncing', async () => {
    const { laptop, phone } = await longHistory();
    const before = await everything(laptop);
    expect(before.held).toHaveLength(1);

    const second = await reopenCounting(laptop);
    expect(second.listings).toBe(0);
    expect(await everything(second)).toEqual(before);

    await second.vault.writeFile('/own.txt', 'version 1 '.repeat(20));
    await phone.vault.writeFile('/theirs.bin', noise(5000));
    await meet(second, phone);
    const later = await everything(second);

    const third = await reopenCounting(second);
    expect(third.listings).toBe(0);
    expect(await everything(third)).toEqual(later);
    expect([await third.vault.verify(), third.vault.forks()]).toEqual([{ ok: true, damaged: [] }, []]);
    expect(await contents(phone.vault)).toEqual(later.files);
  });

  it.each([
    ['it is damaged', async ({ lumps }, id) => lumps.put(recapIdOf(id), flipped(await lumps.get(recapIdOf(id)), 500))],
    [
      'its list of later versions is damaged',
      (backend, id) => changeRecent(backend, id, (bytes) => bytes.with(20, bytes[20] === 97 ? 98 : 97)),
    ],
    ['that list is lost', (backend, id) => changeRecent(backend, id, () => null)],
  ])('is passed over where %s', async (_, harm) => {
    const laptop = await reopen((await longHistory()).laptop);
    await laptop.vault.writeFile('/later.txt', 'later');
    const before = await everything(laptop);
    await harm(await laptop.storage.open(), laptop.vault.id);

    const again = await reopenCounting(laptop);
    expect(again.listings).toBe(1);
    expect(await everything(again)).toEqual(before);
  });

  it('does not keep a pack that was found damaged as held, and goes with its vault', async () => {
    const history = await longHistory();
    const laptop = await reopen(history.laptop);
    const { lumps } = await laptop.storage.open();
    const replica = await coreOf(laptop.device).requireReplica(laptop.vault.id);
    await lumps.delete(replica.packs.all().find(({ size }) => size > 100_000).id);
    expect((await laptop.vault.verify()).ok).toBe(false);

    const again = await reopen(laptop);
    await meet(again, history.phone);
    expect((await again.vault.verify()).ok).toBe(true);

    await again.device.close();
    expect(await lumps.list()).toContain(recapIdOf(laptop.vault.id));
    await (await Device.open(laptop.storage, { passphrase: null })).destroyVault(laptop.vault.id);
    expect(await lumps.list()).toEqual([]);
  });
});

async function changeRecent({ catalogue }, id, change) {
  const [[key, bytes]] = await catalogue.list(`recent-${id}`);
  await catalogue.write([{ table: `recent-${id}`, key, value: change(bytes) }]);
}
