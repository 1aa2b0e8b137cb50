/** Chunks, hashes, compresses and seals. */

import { serveAsHelper } from '../src/browser/helper-workers.ts';
import { pooledPipeline } from '../src/objects/pool.ts';

serveAsHelper(pooledPipeline);
