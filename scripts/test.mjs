/**
 * `npm test` runs every step but `services`, and `npm test -- all` that one too.
 * `npm test -- STEP [ARG...]` runs one, and hands it the arguments.
 */

import './build.mjs';
import { rmSync } from 'node:fs';
import { installPackage } from './install-package.mjs';
import { isolated, prepareMachine, prepareServices } from './machine.mjs';
import { attempt, run, tool } from './project.mjs';

/** More than run at once, so that neither of the two lanes ends long before the other. */
const SHARDS = 10;

const playwright = (project, args) =>
  isolated(...tool('@playwright/test', 'playwright', 'test', `--project=${project}`, ...args));

const STEPS = {
  async lint(args) {
    await run(...tool('@biomejs/biome', 'biome', 'check', '--error-on-warnings', ...args));
    await run(...tool('knip', 'knip'));
  },

  async types() {
    for (const project of ['core', 'node', 'app']) {
      await run(...tool('typescript', 'tsc', '-p', `tsconfig.${project}.json`));
    }
  },

  unit: (args) => run(...isolated(...tool('vitest', 'vitest', 'run', ...args))),

  async browser(args) {
    const all = Array.from({ length: SHARDS }, (_, n) => [
      `--shard=${n + 1}/${SHARDS}`,
      `--output=test-results/${n + 1}`,
    ]);
    const waiting = args.length > 0 ? [args] : all;
    const codes = [];

    async function work() {
      while (waiting.length > 0) {
        codes.push(await attempt(...playwright('browser', waiting.shift())));
      }
    }

    await Promise.all([work(), work()]);
    if (codes.some(Boolean)) {
      process.exit(1);
    }
  },

  async package(args, onPacked) {
    const top = await installPackage(onPacked);
    process.on('exit', () => rmSync(top, { recursive: true, force: true }));
    await run(...playwright('package', args), { env: { ...process.env, HOLDFAST_INSTALLED: top } });
  },

  services: (args) => prepareServices().then(() => run(...playwright('services', args))),

  // Services and installs both spend much of their time waiting, so they share it.
  async all() {
    const prepared = prepareServices();
    await inTurn(['lint', 'types', 'unit', 'browser']);
    await prepared;

    let services;
    console.log('\n== package and services');
    await STEPS.package([], () => {
      services = STEPS.services([]);
    });
    await services;
  },
};

async function inTurn(names, args = []) {
  for (const name of names) {
    console.log(`\n== ${name}`);
    await STEPS[name](args);
  }
}

const [only, ...args] = process.argv.slice(2);
if (only !== undefined && !Object.hasOwn(STEPS, only)) {
  console.error(`There is no step "${only}". The steps are ${Object.keys(STEPS).join(', ')}.`);
  process.exit(2);
}

await prepareMachine();
await inTurn(only === undefined ? ['lint', 'types', 'unit', 'browser', 'package'] : [only], args);
