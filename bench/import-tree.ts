import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { startServer } from '../src/server/index.ts';
import { digestsOfFolder, digestsOfZip } from '../test/browser/inspection.ts';
import { Profile } from '../test/browser/profile.ts';
import { alternate } from './rounds.ts';

const tree = process.env.HOLDFAST_TREE;

/** Both clocks start at the picker's `change` event. This one stops when the app says that all is saved. */
const TIME_THE_APP = `window.timed = new Promise((resolve) => addEventListener('change', () => {
  const start = performance.now();
  const isSaved = () => /Added [\\d,]+ files/.test(document.querySelector('.toasts').textContent);
  new MutationObserver(() => isSaved() && resolve(performance.now() - start))
    .observe(document.querySelector('.toasts'), { subtree: true, childList: true });
}, { capture: true })); undefined`;

/** Keeps the files from the app, and only reads them. */
const TIME_READING = `window.timed = new Promise((resolve) => addEventListener('change', async (event) => {
  event.stopPropagation();
  const start = performance.now();
  const files = [...event.target.files].values();
  await Promise.all(Array.from({ length: 32 }, async () => { for (const file of files) await file.arrayBuffer(); }));
  resolve(performance.now() - start);
}, { capture: true })); undefined`;

async function timeInNewProfile(url, script, check) {
  const folder = mkdtempSync(join(tmpdir(), 'holdfast-bench-'));
  const profile = await new Profile(folder, { isWhole: true }).launch(url);

  try {
    await profile.getStarted('Bench');
    await profile.readyOffline();
    await profile.page.evaluate(script);
    await profile.page.getByLabel('Add folder').setInputFiles(tree);

    const milliseconds = await profile.page.evaluate('window.timed');
    await check?.(profile);
    return milliseconds;
  } finally {
    await profile.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

export const importTree = {
  name: 'import-tree',
  against: 'only reading the files',
  target: 3,

  async measure() {
    const server = await startServer({ appFolder: 'dist/app', port: 0 });
    const filesOf = (digests) =>
      Object.entries(digests)
        .filter(([, digest]) => digest !== null)
        .sort();
    const expected = filesOf(digestsOfFolder(tree, basename(tree)));

    async function checkEveryFile(profile) {
      assert.deepEqual(filesOf(await digestsOfZip((await profile.download(basename(tree))).read())), expected);
    }

    const ours = () => timeInNewProfile(server.url, TIME_THE_APP, checkEveryFile);
    const times = await alternate(3, ours, () => timeInNewProfile(server.url, TIME_READING)).finally(() =>
      server.close(),
    );
    return { ...times, files: expected.length };
  },
};
