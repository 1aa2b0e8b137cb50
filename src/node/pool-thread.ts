/** A worker thread that chunks, hashes, compresses and seals. */

import { workerData } from 'node:worker_threads';
import { expose } from 'comlink';
import { pooledPipeline } from '../objects/pool.ts';
import { useNativeCrypto } from './native-crypto.ts';

useNativeCrypto();
expose(pooledPipeline, workerData);
