import { defineConfig } from 'vitest/config';

/** It replaces a module, so it needs modules of its own. The others share theirs, which saves a minute. */
const MOCKING = 'test/node/passphrase-crash.test.ts';

export default defineConfig({
  test: {
    setupFiles: ['test/support/setup.ts'],
    maxWorkers: '100%',
    testTimeout: 120_000,
    projects: [
      { extends: true, test: { name: 'shared', include: ['test/**/*.test.ts'], exclude: [MOCKING], isolate: false } },
      { extends: true, test: { name: 'apart', include: [MOCKING] } },
    ],
  },
});
