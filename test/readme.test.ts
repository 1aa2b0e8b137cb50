import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { tool } from '../scripts/project.mjs';
import { temporaryFolder } from './support/folders.ts';

it("the README's example runs on the built package, and every entry point loads", () => {
  const folder = temporaryFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(process.cwd(), join(folder, 'node_modules/holdfast'), 'junction');

  const [, example] = /```ts\n(.*?)```/s.exec(readFileSync('README.md', 'utf8'));
  const entryPoints = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).exports).map(
    (path) => `import 'holdfast${path.slice(1)}';`,
  );
  writeFileSync(join(folder, 'example.mjs'), [...entryPoints, example].join('\n'));

  expect(execFileSync(process.execPath, ['example.mjs'], { cwd: folder, encoding: 'utf8' })).toBe(
    'text, bytes, a Blob or a stream\n',
  );
});

it('the example of tribles runs, and its rows are typed from its variables', () => {
  const folder = temporaryFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(process.cwd(), join(folder, 'node_modules/holdfast'), 'junction');

  const [, example] = /```ts\n(.*?)```/s.exec(readFileSync('docs/tribles.md', 'utf8'));
  const claims = [
    'const typed: { title: string; when: number }[] = [...rows];',
    'const wrong: { when: string }[] = [...rows];',
    "pattern(books, homer, year, 'soon');",
    'entities({ year }, [{ year: true }]);',
  ];
  writeFileSync(join(folder, 'example.mjs'), example);
  writeFileSync(join(folder, 'example.mts'), example + claims.join('\n// @ts-expect-error\n'));

  const run = (command, args) => execFileSync(command, args, { cwd: folder, encoding: 'utf8' });
  expect(run(process.execPath, ['example.mjs'])).toBe('Odyssey -700\n');
  expect(run(...tool('typescript', 'tsc', '--noEmit', '--strict', '--module', 'nodenext', 'example.mts'))).toBe('');
});
