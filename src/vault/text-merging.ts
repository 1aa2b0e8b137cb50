/** The three-way merge that a branch merge, a revert and a cherry-pick try before they leave a conflict. */

import { hasCode } from '../errors/index.ts';
import { LIMITS } from '../limits/index.ts';
import { ObjectType, readWholeBlob, writeBlob } from '../objects/index.ts';
import { chooseFrom, mergeTexts } from '../text/index.ts';
import { type Content, contentId, encodeContent, isRegularFile } from '../tree/index.ts';
import type { Change, VaultContext } from './change.ts';

/** Gives the encoded content. Undefined where they are not all text, or their edits overlap. */
export async function mergeContents(
  { core }: VaultContext,
  { writer }: Change,
  base: Content,
  sides: readonly Content[],
): Promise<Uint8Array | undefined> {
  const mode = sides.find((side) => side.mode !== base.mode)?.mode ?? base.mode;
  const edited = new Map(
    sides.filter((side) => contentId(side) !== contentId(base)).map((side) => [contentId(side), side]),
  );
  const [only = base] = edited.values();
  if (edited.size <= 1) {
    return encodeContent({ ...only, mode: isRegularFile(only) && isRegularFile({ ...only, mode }) ? mode : only.mode });
  }

  const all = [base, ...edited.values()];
  if (!all.every((each) => isRegularFile(each) && each.ref.length <= LIMITS.mergeBytes)) {
    return undefined;
  }

  const [original, ...texts] = await Promise.all(
    all.map(({ ref }) => readWholeBlob(writer, ObjectType.fileChunk, ref)),
  );
  const merged = mergedCleanly(original, texts);
  const piece = merged && (await writeBlob(writer, ObjectType.fileChunk, [merged]));
  return piece && encodeContent({ ...piece, mode, mtime: Math.round(core.now()) });
}

function mergedCleanly(base: Uint8Array | undefined, sides: readonly Uint8Array[]): Uint8Array | undefined {
  try {
    const merge = mergeTexts(base, sides);
    return merge?.parts.every((part) => typeof part === 'string') ? chooseFrom(merge, []) : undefined;
  } catch (error) {
    if (!hasCode(error, 'CANNOT_MERGE', 'LIMIT')) {
      throw error;
    }

    return undefined;
  }
}
