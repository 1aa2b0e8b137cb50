import { HoldfastError } from '../errors/index.ts';
import { checkNewPath, formatPath } from './names.ts';
import type { Item, View } from './view.ts';

/** Throws what writing a file would, so that a doomed write fails before its content is stored. */
export async function checkWritable(view: View, names: readonly string[]): Promise<void> {
  checkNewPath(names);

  let item: Item | undefined = await view.require([]);
  for (const [index, name] of names.entries()) {
    item = item && (await view.child(requireFolder(item, names.slice(0, index)), name));
  }

  if (item) {
    requireFile(item, names);
  }
}

export function requireFolder(item: Item, names: readonly string[]): Item {
  if (item.value) {
    throw new HoldfastError('NOT_A_FOLDER', `"${formatPath(names)}" is a file, not a folder.`);
  }

  return item;
}

export function requireFile(item: Item, names: readonly string[]): NonNullable<Item['value']> {
  if (!item.value) {
    throw new HoldfastError('IS_A_FOLDER', `"${formatPath(names)}" is a folder, not a file.`);
  }

  return item.value;
}

/** An error that concerns one path alone. */
export function isRefusal(error: unknown): error is HoldfastError {
  return (
    error instanceof HoldfastError &&
    ['ALREADY_EXISTS', 'INVALID_NAME', 'IS_A_FOLDER', 'LIMIT', 'NOT_A_FOLDER'].includes(error.code)
  );
}
