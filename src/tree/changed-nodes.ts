import type { FileTree } from './file-tree.ts';
import { type NodeId, nodeOfKey, ROOT } from './layout.ts';

/** The nodes whose place or content differs between two trees. */
export async function changedNodes(before: FileTree, after: FileTree): Promise<Set<NodeId>> {
  const ids = new Set<NodeId>();
  for await (const { key } of before.map.diff(after.map)) {
    const id = nodeOfKey(key);
    if (id !== undefined && id !== ROOT) {
      ids.add(id);
    }
  }

  return ids;
}

/** For each folder, the names under which something differs, at any depth. */
export async function touchedNames(before: FileTree, after: FileTree): Promise<Map<NodeId, Set<string>>> {
  const touched = new Map<NodeId, Set<string>>();
  const changed = await changedNodes(before, after);

  for (const tree of [before, after]) {
    const waiting = new Set(changed);
    for (const id of waiting) {
      const place = (await tree.node(id))?.place;
      if (place) {
        touched.set(place.parent, (touched.get(place.parent) ?? new Set<string>()).add(place.normalName));
        waiting.add(place.parent);
      }
    }
  }

  return touched;
}
