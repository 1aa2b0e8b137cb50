import { withMarker } from '../tree/index.ts';

/** A file and a folder never replace each other: `replace` keeps both of those. */
export type ClashChoice = 'replace' | 'keep-both' | 'skip';

/** `report (2).docx`, `report (3).docx`, and so on. */
export function* otherNames(name: string, isFolder: boolean): Generator<string, never> {
  for (let number = 2; ; number++) {
    yield isFolder ? `${name} (${number})` : withMarker(name, String(number));
  }
}
