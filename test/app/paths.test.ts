import { expect, test } from 'vitest';
import { resolvePath } from '../../src/app/paths.ts';

test.each([
  ['/a/note.md', 'b.png', '/a/b.png'],
  ['/note.md', './my%20b.png', '/my b.png'],
  ['/50% #1?/note.md', 'b.png', '/50% #1?/b.png'],
  ['/a/note.md', '../../b.png', '/b.png'],
  ['/a/note.md', '/c/b.png', '/c/b.png'],
  ['/a/note.md', 'https://example.org/b.png', undefined],
  ['/a/note.md', '//example.org/b.png', undefined],
  ['/a/note.md', '%', undefined],
])('from %s, %s leads to %s', (from, reference, path) => {
  expect(resolvePath(from, reference)).toBe(path);
});
