import { execFileSync } from 'node:child_process';
import { createCipheriv } from 'node:crypto';
import { closeSync, fsyncSync, openSync, writeSync } from 'node:fs';

export const [MIB, GIB] = [2 ** 20, 2 ** 30];

/** Always the same bytes. With `insertAt`, one more is put in there. They are flushed, so that no clock pays for them. */
export function writeRandom(path, bytes, insertAt = -1) {
  const [file, zeros] = [openSync(path, 'w'), Buffer.alloc(4 * MIB)];
  const stream = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));

  for (let offset = 0; offset < bytes; offset += zeros.length) {
    const [part, at] = [stream.update(zeros), insertAt - offset];
    writeSync(
      file,
      at >= 0 && at < part.length ? Buffer.concat([part.subarray(0, at), Buffer.of(1), part.subarray(at)]) : part,
    );
  }

  fsyncSync(file);
  closeSync(file);
  return path;
}

export function checkSame(first, second) {
  execFileSync('cmp', [first, second]);
}
