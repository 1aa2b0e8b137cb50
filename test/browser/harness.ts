import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { test as base, expect } from '@playwright/test';
import { DirectoryBucket } from '../../src/node/directory-bucket.ts';
import { startServer } from '../../src/server/index.ts';
import { Profile } from './profile.ts';

export const APP_FOLDER = 'dist/app';
export const TOKEN = 'the token of the operator';

export const test = base.extend({
  serverOptions: [{}, { option: true }],

  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  async scratch({}, use) {
    const folder = mkdtempSync(join(tmpdir(), 'holdfast-'));
    await use(folder);
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  },

  /** The real server, as `npm start` runs it. A test can stop it, and start it again on the same port. */
  async server({ scratch, serverOptions }, use) {
    const data = join(scratch, 'server');
    mkdirSync(data);

    const hosting = { bucket: new DirectoryBucket(data), token: TOKEN, trustsLocal: true, quotaBytes: 1e10 };
    let running = await startServer({ appFolder: APP_FOLDER, port: 0, hosting, ...serverOptions });
    const { url } = running;

    await use({
      url,
      data,
      stop: () => running.close(),
      async start(appFolder = APP_FOLDER) {
        running = await startServer({ appFolder, port: Number(new URL(url).port), hosting, ...serverOptions });
      },
    });

    await running.close();
  },

  /** Launches a browser with a profile of its own. Any error in its pages fails the test. */
  async launch({ scratch }, use, testInfo) {
    const profiles = [];

    await use((url, options) => {
      profiles.push(new Profile(join(scratch, `profile-${profiles.length}`), options));
      return profiles.at(-1).launch(url);
    });

    for (const [index, profile] of profiles.entries()) {
      if (testInfo.status !== 'passed' && profile.context) {
        await profile.page.screenshot({ path: testInfo.outputPath(`profile-${index}.png`) }).catch(() => undefined);
      }

      await profile.close();
    }

    // Firefox reports each answer that a player drops when it seeks.
    const isFault = (text) => !text.includes('A ServiceWorker intercepted the request');
    expect(profiles.flatMap((profile) => profile.faults).filter(isFault)).toEqual([]);
  },
});

/** Null makes an empty folder. */
export function writeTree(root, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(content === null ? join(root, path) : dirname(join(root, path)), { recursive: true });
    if (content !== null) {
      writeFileSync(join(root, path), content);
    }
  }

  return root;
}
