import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startServer } from '../src/server/index.ts';
import { Profile } from '../test/browser/profile.ts';

/** The built app in a whole Chromium, with a new profile on disk. */
export async function inNewProfile(use) {
  const scratch = mkdtempSync(join(tmpdir(), 'holdfast-bench-'));
  const server = await startServer({ appFolder: 'dist/app', port: 0 });
  const profile = await new Profile(join(scratch, 'profile'), { isWhole: true }).launch(server.url);

  try {
    await profile.getStarted('Bench');
    await profile.readyOffline();
    return await use(profile, scratch);
  } finally {
    await Promise.all([profile.close(), server.close()]);
    rmSync(scratch, { recursive: true, force: true });
  }
}
