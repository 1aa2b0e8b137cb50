import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { build } from 'vite';
import { conformance as mirrorCases } from '../mirrors/conformance.ts';
import { conformance } from '../storage/conformance.ts';
import { test } from './harness.ts';

async function suitePage({ server, launch, scratch }) {
  const outDir = join(scratch, 'site');
  const rolldownOptions = { input: 'test/browser/fixtures/storage-page.ts', output: { entryFileNames: 'page.js' } };
  await build({ configFile: false, logLevel: 'error', worker: { format: 'es' }, build: { outDir, rolldownOptions } });
  writeFileSync(join(outDir, 'index.html'), '<script type="module" src="page.js"></script>');
  await server.stop();
  await server.start(outDir);

  return (await launch(server.url, { args: ['--js-flags=--expose-gc'] })).page;
}

for (const [title, opfs] of [
  ['IndexedDB alone', false],
  ['IndexedDB with OPFS', true],
]) {
  test(`storage in ${title} conforms`, async ({ server, launch, scratch }) => {
    const page = await suitePage({ server, launch, scratch });
    for (const name of Object.keys(conformance)) {
      await test.step(name, () => page.evaluate((args) => window.suite.run(...args), [name, opfs]));
    }

    expect(await page.evaluate((each) => window.suite.underGarbageCollection(each), opfs)).toBe(30);
    expect(await page.evaluate((each) => window.suite.takeOver(each), opfs)).toEqual({
      writes: ['IN_USE', 'IN_USE', 'IN_USE', 'done'],
      rows: ['own'],
      lumps: ['a'.repeat(32)],
      lastByte: 7,
    });
    expect(await page.evaluate((each) => window.suite.placement(each), opfs)).toEqual({
      second: 'IN_USE',
      files: Number(opfs),
      sweptStray: opfs,
    });
  });
}

test('a folder that the browser holds conforms as a mirror', async ({ server, launch, scratch }) => {
  const page = await suitePage({ server, launch, scratch });
  for (const name of Object.keys(mirrorCases)) {
    await test.step(name, () => page.evaluate((each) => window.suite.mirror(each), name));
  }
});
