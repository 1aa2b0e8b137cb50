import type { FactChange, Listed } from '../../browser/service/index.ts';
import type { FieldValue } from '../../vault/index.ts';
import { describeItems, quoted } from '../format.ts';
import { undoably } from './going-back.ts';
import { service } from './worker.ts';

export function areStarred(items: readonly Listed[]): boolean {
  return items.every(({ facts }) => facts?.starred);
}

export function setStar(items: readonly Listed[], isSet: boolean): Promise<void> {
  return change(items, { kind: 'star', isSet }, (what) => (isSet ? `Starred ${what}.` : `Took the star off ${what}.`));
}

export function setTags(items: readonly Listed[], tags: readonly string[], isSet: boolean): Promise<void> {
  const names = tags.map(quoted).join(', ');
  return change(items, { kind: 'tags', tags, isSet }, (what) =>
    isSet ? `Tagged ${what} with ${names}.` : `Took ${names} off ${what}.`,
  );
}

export function setField(items: readonly Listed[], name: string, value: FieldValue | null): Promise<void> {
  return change(items, { kind: 'field', name, value }, (what) =>
    value === null ? `Took ${quoted(name)} off ${what}.` : `Set ${quoted(name)} of ${what}.`,
  );
}

function change(items: readonly Listed[], what: FactChange, describe: (items: string) => string): Promise<void> {
  const paths = items.map(({ path }) => path);
  const text = describe(describeItems(items.map(({ name }) => name)));
  return undoably(text, (vaultId) => service().files.setFacts(vaultId, paths, what));
}
