/** Scales pictures down. */

import { serveAsHelper } from '../src/browser/helper-workers.ts';
import { makeThumbnail } from '../src/browser/thumbnails.ts';

serveAsHelper(async (picture: Uint8Array) => ({ result: await makeThumbnail(picture) }));
