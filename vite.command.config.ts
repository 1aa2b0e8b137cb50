/** The command line, in a few files. Node takes a third of a second to find and load the hundreds that it is made of. */

import { defineConfig } from 'vite';
import { NOBLE } from './vite.config.ts';

/** Those that look for files of their own, or that few commands need. */
const EXTERNAL = ['@bokuweb/zstd-wasm', '@node-rs/argon2', 'ioredis', 'isomorphic-git', 'prom-client', 'ws'];

export default defineConfig({
  publicDir: false,
  resolve: { dedupe: NOBLE },
  ssr: { noExternal: true, external: EXTERNAL },
  build: {
    ssr: true,
    outDir: 'dist/command',
    target: 'node20',
    license: { fileName: 'LICENSES.md' },
    rolldownOptions: {
      input: {
        holdfast: 'src/cli/index.ts',
        'pool-thread': 'src/node/pool-thread.ts',
      },
      treeshake: { moduleSideEffects: false },
      output: { chunkFileNames: '[name]-[hash].js' },
    },
  },
});
