import { messageOf } from '../../errors/index.ts';

const FILES_AT_ONCE = 32;
const SLICE_MILLISECONDS = 25;

interface PickedEntry {
  /** Relative, with "/" between names. */
  readonly path: string;
  /** Left out for a folder. */
  readonly content?: File;
}

export interface Picked {
  readonly entries: PickedEntry[];
  readonly failed: { path: string; message: string }[];
}

/** From a file input. One for folders cannot see those that are empty. */
export function readPicked(files: Iterable<File>): Picked {
  return {
    entries: [...files].map((content) => ({ path: content.webkitRelativePath || content.name, content })),
    failed: [],
  };
}

/** Chromium waits for the disk when a file's size is first asked for, or when it is posted. So that is done in slices. */
export async function measureFiles({ entries }: Picked, signal: AbortSignal): Promise<void> {
  // Unlike a timer, this is not slowed in a hidden tab.
  const { port1, port2 } = new MessageChannel();
  let since = performance.now();

  for (const { content } of entries) {
    void content?.size;
    if (performance.now() - since > SLICE_MILLISECONDS) {
      await new Promise((resolve) => {
        port1.onmessage = resolve;
        port2.postMessage(null);
      });

      signal.throwIfAborted();
      since = performance.now();
    }
  }

  port1.close();
}

/** Must be called inside the drop event, after which the browser empties its list. */
export async function readDrop(transfer: DataTransfer, signal: AbortSignal): Promise<Picked> {
  const items = [...transfer.items]
    .filter((item) => item.kind === 'file')
    .map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  const picked = readPicked(items.flatMap(({ entry, file }) => (file && !entry?.isDirectory ? [file] : [])));
  const folders = items.flatMap(({ entry }) => (entry && isFolder(entry) ? [{ entry, path: entry.name }] : []));

  async function noting(path: string, read: () => Promise<void>): Promise<void> {
    await read().catch((error) => picked.failed.push({ path, message: `It could not be read: ${messageOf(error)}` }));
  }

  async function take(entry: FileSystemEntry, path: string): Promise<void> {
    if (isFolder(entry)) {
      folders.push({ entry, path });
    } else if (isFile(entry)) {
      picked.entries.push({ path, content: await new Promise<File>((resolve, reject) => entry.file(resolve, reject)) });
    }
  }

  for (const { entry, path } of folders) {
    signal.throwIfAborted();
    picked.entries.push({ path });

    await noting(path, async () => {
      const children = await childrenOf(entry);
      for (let start = 0; start < children.length && !signal.aborted; start += FILES_AT_ONCE) {
        const some = children.slice(start, start + FILES_AT_ONCE);
        await Promise.all(
          some.map((child) => noting(`${path}/${child.name}`, () => take(child, `${path}/${child.name}`))),
        );
      }
    });
  }

  signal.throwIfAborted();
  return picked;
}

/** Each call gives at most 100 entries, and only an empty answer means the end. */
async function childrenOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const reader = folder.createReader();
  const next = (): Promise<FileSystemEntry[]> => new Promise((resolve, reject) => reader.readEntries(resolve, reject));

  const children: FileSystemEntry[] = [];
  for (let some = await next(); some.length > 0; some = await next()) {
    children.push(...some);
  }

  return children;
}

function isFolder(entry: FileSystemEntry): entry is FileSystemDirectoryEntry {
  return entry.isDirectory;
}

function isFile(entry: FileSystemEntry): entry is FileSystemFileEntry {
  return entry.isFile;
}
