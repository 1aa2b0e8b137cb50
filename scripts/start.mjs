import './build.mjs';
import { homedir } from 'node:os';
import { join } from 'node:path';

// Outside the checkout, so that cleaning or deleting that loses no vault. A later --data takes its place.
const data = join(process.env.XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'holdfast', 'server');

process.argv.splice(2, 0, 'serve', '--data', data, '--trust-local');
await import('../dist/command/holdfast.js');
