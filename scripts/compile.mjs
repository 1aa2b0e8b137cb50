/** Builds the app into `dist/app`, the library into `dist/lib`, and the command line into `dist/command`. */

import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { QUIETLY, ROOT, run, tool, unlessFresh } from './project.mjs';

const INPUTS = [
  'src',
  'workers',
  'public',
  'index.html',
  'vite.config.ts',
  'vite.command.config.ts',
  'package-lock.json',
  'tsconfig.base.json',
  'tsconfig.lib.json',
];

export const compile = () =>
  unlessFresh('dist/.built', INPUTS, async () => {
    rmSync(join(ROOT, 'dist'), { recursive: true, force: true });
    await run(...tool('vite', 'vite', 'build', '--logLevel', 'warn'), QUIETLY);
    await run(...tool('vite', 'vite', 'build', '--logLevel', 'warn', '--config', 'vite.command.config.ts'), QUIETLY);
    await run(...tool('typescript', 'tsc', '-p', 'tsconfig.lib.json'), QUIETLY);
    chmodSync(join(ROOT, 'dist/command/holdfast.js'), 0o755);
  });
