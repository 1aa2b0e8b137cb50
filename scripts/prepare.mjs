/** npm runs this after an install in a checkout, before `npm pack`, and for a dependency that it has cloned from Git. */

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { compile } from './compile.mjs';
import { install, ROOT } from './project.mjs';

if (!existsSync(join(ROOT, 'node_modules/vite'))) {
  await install();
}

await compile();
