/** The source tree: into a browser, beside only reading it and beside Git; and on to a second one, beside Syncthing. */

import assert from 'node:assert/strict';
import { basename, join } from 'node:path';
import { build } from 'vite';
import { digestsOfFolder, digestsOfZip } from '../test/browser/inspection.ts';
import { inBrowsers, inNewProfile, inScratch, started } from './new-profile.ts';
import { timeAdding, timeFirstSync } from './page-clock.ts';
import { alternate } from './rounds.ts';
import { timeSyncthing } from './syncthing.ts';

const tree = process.env.HOLDFAST_TREE;

/** Keeps the files from the app, and only reads them. */
const TIME_READING = `window.timed = new Promise((resolve) => addEventListener('change', async (event) => {
  event.stopPropagation();
  const start = performance.now();
  const files = [...event.target.files].values();
  await Promise.all(Array.from({ length: 32 }, async () => { for (const file of files) await file.arrayBuffer(); }));
  resolve(performance.now() - start);
}, { capture: true })); undefined`;

const filesOf = (digests) =>
  Object.entries(digests)
    .filter(([, digest]) => digest !== null)
    .sort();
const expected = () => filesOf(digestsOfFolder(tree, basename(tree)));

async function checkEveryFile(profile) {
  assert.deepEqual(filesOf(await digestsOfZip((await profile.download(basename(tree))).read())), expected());
}

const timeImport = () =>
  inNewProfile(async (profile) => {
    const milliseconds = await timeAdding(profile, 'Add folder', tree);
    await checkEveryFile(profile);
    return milliseconds;
  });

export const importTree = {
  name: 'import-tree',
  against: 'only reading the files',
  target: 1.5,

  measure: () =>
    alternate(3, timeImport, () =>
      inNewProfile(async ({ page }) => {
        await page.evaluate(TIME_READING);
        await page.getByLabel('Add folder').setInputFiles(tree);
        return page.evaluate('window.timed');
      }),
    ),
};

export const importTreeGit = {
  name: 'import-tree-git',
  against: 'isomorphic-git on lightning-fs',
  target: 1 / 8,

  measure: () =>
    inScratch(async (outDir) => {
      await build({
        root: join(import.meta.dirname, 'git-page'),
        configFile: false,
        logLevel: 'error',
        build: { outDir },
      });

      async function timeGit([{ page }]) {
        await page.locator('input').setInputFiles(tree);
        const { milliseconds, files } = await page.evaluate('window.timed');
        assert.equal(files, expected().length);
        return milliseconds;
      }

      return alternate(3, timeImport, () => inBrowsers(1, timeGit, outDir));
    }),
};

export const syncTree = {
  name: 'sync-tree',
  against: 'Syncthing',
  target: 0.6,

  measure: () =>
    alternate(
      3,
      () =>
        inBrowsers(2, async ([first, second]) => {
          await (await started(first)).addFolder(tree);
          const milliseconds = await timeFirstSync(first, second);
          await first.close();
          await checkEveryFile(second);
          return milliseconds;
        }),
      () => timeSyncthing(tree, expected().length),
    ),
};
