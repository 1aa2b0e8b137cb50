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

  browser: (args) => inLanes(args.length > 0 ? [playwright('browser', args)] : shards()),

  package: async (args) => run(...packageTests(await installPackage(), args)),

  services: (args) => prepareServices().then(() => run(...playwright('services', args))),

  // Installs spend much of their time waiting, so other work goes on beside them.
  async all() {
    const prepared = prepareServices();
    await inTurn(['lint', 'types']);

    let installed;
    await new Promise((onPacked) => {
      installed = installPackage(onPacked);
    });
    await inTurn(['unit']);
    await prepared;

    console.log('\n== services, browser and package');
    await inLanes([playwright('services', []), ...shards(), packageTests(await installed, [])]);
  },
};

function shards() {
  return Array.from({ length: SHARDS }, (_, n) =>
    playwright('browser', [`--shard=${n + 1}/${SHARDS}`, `--output=test-results/${n + 1}`]),
  );
}

function packageTests(top, args) {
  process.on('exit', () => rmSync(top, { recursive: true, force: true }));
  return [...playwright('package', args), { env: { ...process.env, HOLDFAST_INSTALLED: top } }];
}

/** Two at a time. A failure ends the run only once all have had their turn. */
async function inLanes(waiting) {
  const codes = [];

  async function work() {
    while (waiting.length > 0) {
      codes.push(await attempt(...waiting.shift()));
    }
  }

  await Promise.all([work(), work()]);
  if (codes.some(Boolean)) {
    process.exit(1);
  }
}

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
