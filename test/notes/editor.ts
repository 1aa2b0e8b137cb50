import * as Y from 'yjs';
import { Notebook } from '../../src/notes/index.ts';

let editors = 0;

/** What the app's editor does with a note: it has a document of its own, and the two exchange updates. */
export async function edit({ vault }, path) {
  const notebook = Notebook.of(vault);
  const note = await notebook.open(path);
  const id = `editor ${++editors}`;
  const document = new Y.Doc();
  const body = document.getText('text');

  Y.applyUpdate(document, note.state, note);
  document.on('update', (update, source) => source !== note && note.type(update, id));
  note.edits.add((change) => change.editor !== id && Y.applyUpdate(document, change.edit, note));

  return {
    id,
    note,
    document,
    text: () => body.toString(),
    insert: (index, text) => body.insert(index, text),
    append: (text) => body.insert(body.length, text),
    erase: (index, length) => body.delete(index, length),
    close: () => notebook.close(note),
  };
}

export async function typeInto(member, path, change) {
  const editor = await edit(member, path);
  change(editor);
  await editor.close();
}
