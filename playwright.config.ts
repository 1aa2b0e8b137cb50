import { defineConfig } from '@playwright/test';

export default defineConfig({
  projects: ['browser', 'package', 'services'].map((name) => ({
    name,
    testDir: `test/${name}`,
    outputDir: `test-results/${name}`,
  })),
  testMatch: '*.spec.ts',
  // A test may change the rules of its network, so tests run side by side only as shards, each in its own.
  workers: 1,
  fullyParallel: true,
  timeout: 180_000,
  expect: { timeout: 45_000 },
  forbidOnly: true,
  reporter: 'list',
});
