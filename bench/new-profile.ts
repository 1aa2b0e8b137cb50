import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startServer } from '../src/server/index.ts';
import { Profile } from '../test/browser/profile.ts';

/** Notes long tasks, and counts what the page hands to data channels. */
const PROBES = `
  window.probes = { tasks: [], bytesSent: 0 };
  new PerformanceObserver((list) => probes.tasks.push(...list.getEntries())).observe({ type: 'longtask' });

  const { send } = RTCDataChannel.prototype;
  RTCDataChannel.prototype.send = function (data) {
    probes.bytesSent += data.byteLength ?? data.length;
    return send.call(this, data);
  };`;

export async function inScratch(use) {
  const scratch = mkdtempSync(join(tmpdir(), 'holdfast-bench-'));
  try {
    return await use(scratch);
  } finally {
    rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** Whole Chromiums with new profiles on disk, and a server of that folder. */
export function inBrowsers(count, use, appFolder = 'dist/app') {
  return inScratch(async (scratch) => {
    const server = await startServer({ appFolder, port: 0 });
    const profiles = Array.from(
      { length: count },
      (_, n) => new Profile(join(scratch, `profile-${n}`), { isWhole: true }),
    );

    try {
      for (const profile of profiles) {
        await open(profile, server.url);
      }

      return await use(profiles, scratch);
    } finally {
      await Promise.all([...profiles.map((profile) => profile.close()), server.close()]);
    }
  });
}

/** The built app, past its first run. */
export function inNewProfile(use) {
  return inBrowsers(1, async ([profile], scratch) => use(await started(profile), scratch));
}

export async function started(profile) {
  await profile.getStarted('Bench');
  await profile.readyOffline();
  return profile;
}

/** In a new browser, so that nothing is left of what the last one did. It is locked. */
export async function restart(profile) {
  const { origin } = new URL(profile.page.url());
  await profile.close();
  await open(profile, origin);
}

async function open(profile, url) {
  await profile.launch();
  await profile.context.addInitScript(PROBES);
  await profile.page.goto(url);
}
