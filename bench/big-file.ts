/** A gibibyte of random bytes, into a browser and back out to the disk, beside restic. */

import { join } from 'node:path';
import { inNewProfile, inScratch } from './new-profile.ts';
import { noteTasks, takeLongestTask, timeAdding } from './page-clock.ts';
import { checkSame, GIB, writeRandom } from './random-files.ts';
import { resticIn } from './restic.ts';
import { mediansOf, shared, timed } from './rounds.ts';

const part = shared(() =>
  inScratch(async (top) => {
    const path = writeRandom(join(top, 'big.bin'), GIB);
    const [adds, reads, backups, restores, addTasks, readTasks] = [[], [], [], [], [], []];

    for (let round = 0; round < 3; round++) {
      await inScratch(async (scratch) => {
        const restic = resticIn(scratch, top);
        restic('init');
        backups.push(
          await timed(
            () => restic('backup', 'big.bin'),
            () => undefined,
          ),
        );
        restores.push(
          await timed(
            () => restic('restore', 'latest', '--target', scratch),
            () => checkSame(path, join(scratch, 'big.bin')),
          ),
        );
      });

      await inNewProfile(async (profile) => {
        adds.push(await timeAdding(profile, 'Add files', path));
        addTasks.push(takeLongestTask());
        await profile.select('big.bin');

        const since = Date.now();
        reads.push(
          await timed(
            () => profile.saved(() => profile.button('Download').click()),
            (saved) => checkSame(path, saved.path),
          ),
        );
        await noteTasks([profile], since);
        readTasks.push(takeLongestTask());
      });
    }

    return {
      add: { ...mediansOf(adds, backups), longestTask: Math.max(...addTasks) },
      read: { ...mediansOf(reads, restores), longestTask: Math.max(...readTasks) },
    };
  }),
);

export const importBig = { name: 'import-big', against: "restic's backup", target: 1.5, measure: part('add') };
export const readBig = { name: 'read-big', against: "restic's restore", target: 1.5, measure: part('read') };
