/** Setting facts, and taking that back. Run each inside `NodeEditor.atomically`. */

import { HoldfastError } from '../errors/index.ts';
import { LIMITS } from '../limits/index.ts';
import { type Fact, factKey, factOfKey, factsOf, topicOf } from './facts.ts';
import type { FileTree } from './file-tree.ts';
import { mainId } from './item-edits.ts';
import type { NodeId } from './layout.ts';
import { formatPath } from './names.ts';
import type { NodeEditor } from './node-editor.ts';
import { type Item, idsOf } from './view.ts';

interface Target {
  readonly item: Item;
  readonly names: readonly string[];
}

/** On every twin of each item, `fact` replaces all of its topic. With `isSet` false, nothing does. */
export async function writeFact(
  editor: NodeEditor,
  paths: readonly (readonly string[])[],
  fact: Fact,
  isSet: boolean,
): Promise<void> {
  const targets = new Map<string, Target>();
  for (const names of paths) {
    if (names.length === 0) {
      throw new HoldfastError('INVALID_NAME', 'The top folder of a vault has no tags, star or fields.');
    }

    const item = await editor.view.require(names);
    targets.set(idsOf(item).join(''), { item, names });
  }

  const known = await factsOf(
    editor.view.tree,
    [...targets.values()].flatMap(({ item }) => idsOf(item)),
  );

  for (const { item, names } of targets.values()) {
    const changed = idsOf(item).filter((node) => {
      const all = known.get(node) ?? [];
      const old = all.filter((other) => topicOf(other) === topicOf(fact));
      if (isSet && all.length - old.length >= LIMITS.facts) {
        throw new HoldfastError(
          'LIMIT',
          `"${formatPath(names)}" has ${LIMITS.facts} tags and fields, which is the most.`,
        );
      }

      // A tag keeps the spelling that it has.
      return !(isSet && fact.kind === 'tag' && old.length > 0) && replace(editor, node, old, isSet ? [fact] : []);
    });

    if (changed.length > 0) {
      log(editor, { item, names }, fact, isSet);
    }
  }
}

/** Takes back what changed from `before` to `after`, but for topics that have been changed again since. */
export function undoFacts(editor: NodeEditor, before: FileTree, after: FileTree): Promise<void> {
  return rewindFacts(editor, before, after, async () => true);
}

/** For what lay at or below these paths in `old`, and still does. */
export function restoreFacts(editor: NodeEditor, old: FileTree, paths: readonly (readonly string[])[]): Promise<void> {
  const tops = new Set(paths.map((names) => formatPath(names).normalize('NFC')));

  async function isBelow(tree: FileTree, node: NodeId): Promise<boolean> {
    const names = (await tree.lineage(node))?.map(({ place }) => place.normalName);
    return names !== undefined && [...names, ''].some((_, depth) => tops.has(formatPath(names.slice(0, depth))));
  }

  const now = editor.view.tree;
  return rewindFacts(editor, old, now, async (node) => (await isBelow(old, node)) && isBelow(now, node));
}

async function rewindFacts(
  editor: NodeEditor,
  before: FileTree,
  after: FileTree,
  isWanted: (node: NodeId) => Promise<boolean>,
): Promise<void> {
  const changes = new Map<string, { node: NodeId; fact: Fact }>();
  for await (const { key } of before.map.diff(after.map)) {
    const read = factOfKey(key);
    if (read) {
      changes.set(read.node + topicOf(read.fact), read);
    }
  }

  const nodes = [...changes.values()].map(({ node }) => node);
  const states = await Promise.all([before, after, editor.view.tree].map((tree) => factsOf(tree, nodes)));

  for (const { node, fact } of changes.values()) {
    const [old = [], made = [], now = []] = states.map((facts) =>
      facts.get(node)?.filter((other) => topicOf(other) === topicOf(fact)),
    );

    // A node that has gone keeps its facts in the trash.
    const target = isSame(made, now) && (await isWanted(node)) && (await editor.view.locate(node));
    if (target && replace(editor, node, now, old)) {
      log(editor, target, old[0] ?? fact, old.length > 0);
    }
  }
}

/** False where nothing changes. */
function replace(editor: NodeEditor, node: NodeId, old: readonly Fact[], next: readonly Fact[]): boolean {
  if (isSame(old, next)) {
    return false;
  }

  for (const fact of old) {
    editor.setFact(node, fact, false);
  }

  for (const fact of next) {
    editor.setFact(node, fact, true);
  }

  return true;
}

/** Both are in the order of their keys. */
function isSame(left: readonly Fact[], right: readonly Fact[]): boolean {
  const spell = (facts: readonly Fact[]): string => facts.map((fact) => factKey('', fact)).join('\0\0');
  return spell(left) === spell(right);
}

function log(editor: NodeEditor, { item, names }: Target, { kind, name }: Fact, isSet: boolean): void {
  const op = kind === 'tag' || kind === 'star' ? (`${isSet ? '' : 'un'}${kind}` as const) : 'field';
  editor.edits.push({
    op,
    node: mainId(item),
    path: formatPath(names),
    isFolder: !item.value,
    label: name || undefined,
  });
}
