/** A worker thread that chunks, hashes, compresses and seals. */

import { workerData } from 'node:worker_threads';
import { expose } from 'comlink';
import { pooledPipeline } from '../objects/pool.ts';

expose(pooledPipeline, workerData);
