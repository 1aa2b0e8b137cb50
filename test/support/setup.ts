import fc from 'fast-check';
import { useNativeCrypto } from '../../src/node/native-crypto.ts';

fc.configureGlobal({ seed: Number(process.env.HOLDFAST_SEED ?? 1) });

// As `holdfast/node` does. The browser tests and native-crypto.test.ts cover the web's.
useNativeCrypto();
