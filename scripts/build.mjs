import { compile } from './compile.mjs';
import { install } from './project.mjs';

await install();
await compile();
