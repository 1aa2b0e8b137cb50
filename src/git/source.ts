/** A folder that is a repository, or has one in `.git`. Paths are relative to it, with `/` between names. */
export interface GitSource {
  /** Undefined where there is no such file. */
  read(path: string): Promise<Blob | Uint8Array | undefined>;
  /** The names in a folder, those of folders with `/` at the end. None where there is no such folder. */
  list(path: string): Promise<string[]>;
}

export function sourceOfFiles(files: ReadonlyMap<string, Blob>): GitSource {
  return {
    read: async (path) => files.get(path),

    async list(path) {
      const below = [...files.keys()].filter((each) => each.startsWith(`${path}/`));
      return [...new Set(below.map((each) => each.slice(path.length + 1).replace(/\/.*/s, '/')))];
    },
  };
}
