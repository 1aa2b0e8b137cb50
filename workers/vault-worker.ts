/** Owns the keys and, in one tab at a time, the storage. */

import { expose } from 'comlink';
import { browserStorage } from '../src/browser/index.ts';
import { carryErrorCodes } from '../src/browser/remote-errors.ts';
import { TabService } from '../src/browser/service/index.ts';
import { thumbnailer } from '../src/browser/thumbnails.ts';
import { workerPool } from '../src/browser/worker-pool.ts';

carryErrorCodes();

const pool = workerPool(() => new Worker(new URL('./pool-worker.ts', import.meta.url), { type: 'module' }));
const thumbnails = thumbnailer(() => new Worker(new URL('./thumbnail-worker.ts', import.meta.url), { type: 'module' }));
expose(new TabService(browserStorage('holdfast', { takesOver: true }), pool, thumbnails));
