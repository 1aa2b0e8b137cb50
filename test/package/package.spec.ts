/** `npm test -- package` installs the package first, and names the folder in HOLDFAST_INSTALLED. */

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { delimiter, join } from 'node:path';
import { expect } from '@playwright/test';
import { tool } from '../../scripts/project.mjs';
import { startServer } from '../../src/server/index.ts';
import { test, writeTree } from '../browser/harness.ts';

const MANIFEST = JSON.parse(readFileSync('package.json', 'utf8'));
const ENTRY_POINTS = Object.keys(MANIFEST.exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => `holdfast${path.slice(1)}`);
const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

const projectOf = (name) => join(process.env.HOLDFAST_INSTALLED, name);
const blocksIn = (page, language) =>
  [...readFileSync(page, 'utf8').matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))].map(
    ([, code]) => code,
  );

function runIn(cwd, command, args, env = {}) {
  try {
    return execFileSync(command, args, { cwd, encoding: 'utf8', env: { ...process.env, FORCE_COLOR: '0', ...env } });
  } catch ({ message, stdout }) {
    throw new Error(`${message}\n${stdout}`);
  }
}

const checkTypes = (cwd, ...files) =>
  runIn(cwd, ...tool('typescript', 'tsc', '--noEmit', '--strict', '--module', 'nodenext', ...files));

for (const name of ['packed', 'cloned']) {
  test(`${name}: every entry point loads, with its types`, () => {
    const cwd = projectOf(name);
    const imports = ENTRY_POINTS.map(
      (entry, n) => `import * as m${n} from '${entry}';\nconsole.log(Object.keys(m${n}).length > 0);\n`,
    );
    const claims = ENTRY_POINTS.map((_, n) => `// @ts-expect-error\nm${n}.absent;\n`);
    writeTree(cwd, { 'entries.mjs': imports.join(''), 'entries.mts': [...imports, ...claims].join('') });

    expect(runIn(cwd, process.execPath, ['entries.mjs'])).toBe('true\n'.repeat(ENTRY_POINTS.length));
    expect(checkTypes(cwd, 'entries.mts')).toBe('');
  });

  test(`${name}: the command follows its manual, and serves the app`, async ({ launch, scratch }) => {
    const bin = join(projectOf(name), 'node_modules/.bin');
    const [, tour] = blocksIn('docs/command-line.md', 'sh');
    const said = runIn(writeTree(join(scratch, 'home'), { empty: null }), 'sh', ['-ec', tour], {
      PATH: bin + delimiter + process.env.PATH,
      HOLDFAST_PASSPHRASE: 'a long one',
    });
    expect(said).toContain('-milk\n+tea\n');
    expect(readFileSync(join(scratch, 'home/restored/list.txt'), 'utf8')).toBe('tea\n');

    const server = spawn(join(bin, 'holdfast'), ['serve', '--port', '0'], { cwd: scratch });
    try {
      const laptop = await launch(/http\S+/.exec(String(await once(server.stdout, 'data')))[0]);
      await laptop.getStarted('Laptop');
    } finally {
      server.kill();
    }
  });
}

test('it installs only libraries that its own code imports, and none of the app', () => {
  const modules = join(projectOf('packed'), 'node_modules');
  const code = ['lib', 'command']
    .flatMap((part) =>
      readdirSync(join(modules, 'holdfast/dist', part), { recursive: true }).map((path) =>
        join(modules, 'holdfast/dist', part, path),
      ),
    )
    .filter((path) => path.endsWith('.js'))
    .map((path) => readFileSync(path, 'utf8'))
    .join('');
  const imported = new Set(
    [...code.matchAll(/(?:^(?:import|export|\})\b.*from |await import\()['"]((?:@[\w-]+\/)?\w[\w.-]*)[/'"]/gm)].map(
      ([, each]) => each,
    ),
  );

  // `buffer` is also the name of a package, which isomorphic-git needs in a browser.
  expect([...imported].filter((each) => each === 'buffer' || !isBuiltin(each)).sort()).toEqual(
    Object.keys({ ...MANIFEST.dependencies, ...MANIFEST.optionalDependencies }).sort(),
  );
  expect(
    ['preact', 'pdfjs-dist', '@codemirror', 'y-webrtc', 'marked', 'vite'].filter((each) =>
      existsSync(join(modules, each)),
    ),
  ).toEqual([]);
});

test("the manual's examples have sound types, and print what they say", () => {
  const examples = PAGES.flatMap((page) => blocksIn(page, 'ts'));
  const project = projectOf('packed');
  expect(examples.length).toBeGreaterThan(3);

  for (const [n, code] of examples.entries()) {
    const cwd = mkdtempSync(join(project, 'example-'));
    const expected = [...code.matchAll(/\/\/ prints: (.*)/g)].map(([, line]) => `${line}\n`);
    writeFileSync(join(cwd, 'example.mjs'), code);
    writeFileSync(join(project, `example-${n}.mts`), code);

    expect(expected, code).not.toEqual([]);
    expect(runIn(cwd, process.execPath, ['example.mjs'])).toBe(expected.join(''));
  }

  // The rows of a query are typed from its variables.
  const claims = [
    'const typed: { title: string; when: number }[] = [...rows];',
    'const wrong: { when: string }[] = [...rows];',
    "pattern(books, homer, year, 'soon');",
    'entities({ year }, [{ year: true }]);',
  ];
  writeFileSync(
    join(project, 'claims.mts'),
    blocksIn('docs/tribles.md', 'ts')[0] + claims.join('\n// @ts-expect-error\n'),
  );
  expect(checkTypes(project, 'claims.mts', ...examples.map((_, n) => `example-${n}.mts`))).toBe('');
});

test("the library works in another project's Vite build, with no settings", async ({ launch }) => {
  const cwd = writeTree(projectOf('packed'), {
    'index.html': '<!doctype html><output></output><script type="module" src="/main.js"></script>',
    'main.js': `
      ${ENTRY_POINTS.filter((entry) => entry !== 'holdfast/node')
        .map((entry, n) => `import * as m${n} from '${entry}'; window.m${n} = m${n};`)
        .join('\n')}
      import { Device } from 'holdfast';
      import { browserStorage } from 'holdfast/browser';
      import { exportGit } from 'holdfast/git';

      async function main() {
        const isNew = !(await Device.exists(browserStorage()));
        const device = await Device[isNew ? 'create' : 'open'](browserStorage(), { name: 'Tab', passphrase: 'a long one' });
        const vault = await (isNew ? device.createVault('Papers') : device.openVault((await device.vaults())[0].id));
        await (isNew && vault.writeFile('/a.txt', 'compressible '.repeat(1000)));

        const { commits } = await exportGit(vault, { write: (_, stream) => stream.pipeTo(new WritableStream()) });
        document.querySelector('output').textContent = [isNew, (await vault.readFile('/a.txt')).length, commits];
      }

      main();`,
  });
  runIn(cwd, ...tool('vite', 'vite', 'build', '--logLevel', 'error'));

  const server = await startServer({ appFolder: join(cwd, 'dist'), port: 0 });
  try {
    const { page } = await launch(server.url);
    await expect(page.locator('output')).toHaveText('true,13000,1');
    await page.reload();
    await expect(page.locator('output')).toHaveText('false,13000,1');
  } finally {
    await server.close();
  }
});
