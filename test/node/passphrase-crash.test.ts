import { cpSync, readFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { Device } from '../../src/index.ts';
import { directoryStorage } from '../../src/node/index.ts';
import { contents, newVault } from '../support/devices.ts';
import { filesUnder, temporaryFolder } from '../support/folders.ts';

const disk = vi.hoisted(() => ({ beforeStep: undefined }));

// The real file system, with a look at it before each step. What it holds then is what a crash would leave.
vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  const watched = ['open', 'rename', 'rm'].map((name) => [
    name,
    (...args) => disk.beforeStep?.() ?? real[name](...args),
  ]);
  return { ...real, ...Object.fromEntries(watched) };
});

it('a crash at any step of setting a passphrase leaves the old one or the new, and no copy under the other', async () => {
  const folder = temporaryFolder();
  const { device, vault, core } = await newVault('Laptop', directoryStorage(folder));
  await vault.writeFile('/a', 'kept');

  // With no passphrase the seed is bare, so any copy under the old one can be found.
  const holdsBareSeed = (root) =>
    filesUnder(root).some((path) => readFileSync(path).includes(Buffer.from(core.lock.seed)));
  const crashes = new Map();
  disk.beforeStep = () => {
    const state = filesUnder(folder)
      .map((path) => `${path} ${readFileSync(path, 'hex')}`)
      .join();
    if (!crashes.has(state)) {
      crashes.set(state, temporaryFolder());
      cpSync(folder, crashes.get(state), { recursive: true });
    }
  };

  await device.changePassphrase(null, 'the new one');
  disk.beforeStep = undefined;
  const outcomes = [];

  for (const root of [...crashes.values(), folder]) {
    const old = await Device.open(directoryStorage(root), { passphrase: null }).catch(() => undefined);
    const opened = old ?? (await Device.open(directoryStorage(root), { passphrase: 'the new one' }));
    expect([await contents(await opened.openVault(vault.id)), holdsBareSeed(root)]).toEqual([
      { '/a': 'kept' },
      old !== undefined,
    ]);

    await opened.createVault('Any write');
    await Promise.all([opened.close(), device.close()]);
    expect(filesUnder(root).filter((path) => path.includes('scratch'))).toEqual([]);
    outcomes.push(old ? 'old' : 'new');
  }

  expect(outcomes.join(' ')).toMatch(/^(old ){2,}(new ){2,}new$/);
});
