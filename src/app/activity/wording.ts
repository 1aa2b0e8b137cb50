/** Ops in plain words. */

import type { Deed, FeedItem } from '../../activity/index.ts';
import { count, quoted } from '../format.ts';
import { lastName, parentPath } from '../paths.ts';

const VERBS = new Map([
  ['add', 'added'],
  ['edit', 'edited'],
  ['merge', 'merged the edits of'],
  ['move', 'moved'],
  ['remove', 'deleted'],
  ['restore', 'restored'],
  ['resolve', 'settled a conflict in'],
  ['tag', 'tagged'],
  ['untag', 'took a tag off'],
  ['star', 'starred'],
  ['unstar', 'took the star off'],
  ['field', 'changed a field of'],
]);

const lists = new Intl.ListFormat('en');

/** What follows the device's name. */
export function describeVersion({ deeds, counts }: Pick<FeedItem, 'deeds' | 'counts'>): string {
  const [first, second] = deeds ?? [];
  if (!deeds) {
    return 'made changes that cannot be read here';
  }

  if (!first) {
    return 'stored missing data again';
  }

  if (second && deeds.length <= 3 && counts.length === 1 && first.op !== 'move') {
    return `${VERBS.get(first.op) ?? 'changed'} ${lists.format(deeds.map(({ path }) => quoted(lastName(path))))}`;
  }

  return second
    ? lists.format(counts.map(([op, number]) => `${VERBS.get(op) ?? 'changed'} ${count(number, 'item')}`))
    : describeDeed(first);
}

export function describeDeed({ op, path, from, label, kind, files }: Deed): string {
  const item = `${kind === 'folder' ? 'the folder ' : ''}${quoted(lastName(path))}`;
  const folder = parentPath(path);
  const where = (preposition: string): string => (folder === '/' ? '' : ` ${preposition} ${quoted(lastName(folder))}`);

  if (op === 'adopt') {
    return 'adopted changes that were held';
  }

  if (op === 'set') {
    return path === 'name'
      ? 'renamed the vault'
      : path.startsWith('mirror ')
        ? 'changed the mirrors'
        : 'changed a setting';
  }

  if (op === 'move' && from !== undefined) {
    const old = `${kind === 'folder' ? 'the folder ' : ''}${quoted(lastName(from))}`;
    const renamed = lastName(from) === lastName(path) ? '' : ` as ${quoted(lastName(path))}`;
    return parentPath(from) === folder
      ? `renamed ${old} to ${quoted(lastName(path))}`
      : `moved ${old}${where('to') || ' to the top folder'}${renamed}`;
  }

  if (label !== undefined && ['tag', 'untag', 'field'].includes(op)) {
    const [name, whole] = [quoted(label), item + where('in')];
    return op === 'tag'
      ? `tagged ${whole} with ${name}`
      : op === 'untag'
        ? `took the tag ${name} off ${whole}`
        : `changed ${name} of ${whole}`;
  }

  if (op === 'add') {
    return `added ${item}${files > 0 ? ` with ${count(files, 'file')}` : ''}${where('to')}`;
  }

  return `${VERBS.get(op) ?? 'changed'} ${item}${where(op === 'remove' ? 'from' : 'in')}`;
}
