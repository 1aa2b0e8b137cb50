import parseRange from 'range-parser';

/** `end` is the last byte. Undefined means the whole, which is also the answer to several ranges and to a bad header. */
export function byteRange(
  header: string | null | undefined,
  size: number,
): { start: number; end: number } | 'unsatisfiable' | undefined {
  if (!header?.startsWith('bytes=')) {
    return undefined;
  }

  // A suffix that is longer than the file means all of it, and the parser would refuse it.
  const asked = header.replace(/^bytes=-(\d+)$/, (_, count) => `bytes=-${Math.min(Number(count), size)}`);
  const ranges = parseRange(size, asked, { combine: true });
  if (ranges === -1) {
    return 'unsatisfiable';
  }

  return Array.isArray(ranges) && ranges.length === 1 ? ranges[0] : undefined;
}
