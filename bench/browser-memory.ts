import { readdirSync, readFileSync } from 'node:fs';

function readProcess(pid, file) {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

/** Of all of one browser's processes, in MB, without what they only map from files. */
export function memoryOf({ folder }) {
  const all = readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => ({ pid, status: readProcess(pid, 'status') }));
  const own = new Set(all.filter(({ pid }) => readProcess(pid, 'cmdline').includes(`--user-data-dir=${folder}`)));

  for (const { pid } of own) {
    all.filter(({ status }) => status.includes(`\nPPid:\t${pid}\n`)).map((child) => own.add(child));
  }

  const sizes = [...own].flatMap(({ status }) => [...status.matchAll(/^Rss(?:Anon|Shmem):\s+(\d+)/gm)]);
  return sizes.reduce((sum, [, kibibytes]) => sum + (kibibytes * 1024) / 1e6, 0);
}

/** The most that each browser takes while `work` runs. */
export async function withPeaks(profiles, work) {
  const peaks = profiles.map(() => 0);
  const sampling = setInterval(
    () => profiles.map((profile, n) => (peaks[n] = Math.max(peaks[n], memoryOf(profile)))),
    250,
  );
  return { result: await work().finally(() => clearInterval(sampling)), peaks };
}
