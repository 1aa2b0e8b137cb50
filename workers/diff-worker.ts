/** Compares texts and reads tables, which can take seconds. It holds no key, and ends with the view that started it. */

import { expose } from 'comlink';
import { DiffService } from '../src/browser/diff-service.ts';
import { carryErrorCodes } from '../src/browser/remote-errors.ts';

carryErrorCodes();
expose(new DiffService());
