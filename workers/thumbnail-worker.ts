/** Scales pictures down. */

import { expose } from 'comlink';
import { makeThumbnail } from '../src/browser/thumbnails.ts';

expose(async (picture: Uint8Array) => ({ result: await makeThumbnail(picture) }));
