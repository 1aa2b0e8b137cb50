import { expect, test } from 'vitest';
import { internalsOf, UsageMeter } from '../../src/vault/index.ts';
import { newVault, noise } from '../support/devices.ts';

test('usage tells what storing equal data once saved from what compression did', async () => {
  const { vault } = await newVault();
  const meter = new UsageMeter(internalsOf(vault).context);

  await vault.writeFile('/noise', noise(300_000));
  await vault.copy('/noise', '/copy');
  await vault.rename('/copy', '/moved');
  const first = await meter.measure();
  expect(first).toMatchObject({ files: 2, currentBytes: 600_000, versionBytes: 600_000, uniqueBytes: 300_000 });
  expect(first.sealedBytes - 300_000).toBeGreaterThan(0);
  expect(first.sealedBytes - 300_000).toBeLessThan(500);

  await vault.writeFile('/moved', 'text '.repeat(4000));
  await vault.remove('/noise');
  const second = await meter.measure();
  expect(second).toMatchObject({ files: 1, currentBytes: 20_000, versionBytes: 620_000, uniqueBytes: 320_000 });
  expect(second.sealedBytes - first.sealedBytes).toBeLessThan(200);
  expect(second.heldBytes).toBeGreaterThan(second.sealedBytes);
});
