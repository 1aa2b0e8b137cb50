export function childPath(folder: string, name: string): string {
  return `${folder === '/' ? '' : folder}/${name}`;
}

export function parentPath(path: string): string {
  return path.slice(0, path.lastIndexOf('/')) || '/';
}

export function lastName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

/** The path of each folder on the way to this one, the top folder first. */
export function trail(path: string): string[] {
  return path === '/' ? ['/'] : [...trail(parentPath(path)), path];
}

/** Where a reference in the file at `from` leads. Undefined for one that leaves the vault, such as a web address. */
export function resolvePath(from: string, reference: string): string | undefined {
  const base = `vault://vault${parentPath(from).split('/').map(encodeURIComponent).join('/').replace(/\/?$/, '/')}`;

  try {
    const { protocol, host, pathname } = new URL(reference, base);
    return protocol === 'vault:' && host === 'vault' ? decodeURIComponent(pathname) : undefined;
  } catch {
    return undefined;
  }
}

/** A typed name is one name. The vault would read a slash in it as a path, and make folders. */
export function checkedName(typed: string): string {
  const name = typed.trim();
  if (name === '') {
    throw new Error('Type a name.');
  }

  if (name.includes('/')) {
    throw new Error('A name cannot contain “/”. Use another character.');
  }

  if (name === '.' || name === '..') {
    throw new Error(`“${name}” cannot be a name. Choose another.`);
  }

  return name;
}

/** A search may list a folder and what is in it. What is done to the folder is then done to that too. */
export function outermost(items: readonly { readonly path: string }[]): string[] {
  const paths = new Set(items.map(({ path }) => path));
  return [...paths].filter((path) => !trail(parentPath(path)).some((above) => paths.has(above)));
}
