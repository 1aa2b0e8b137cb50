import { execFileSync } from 'node:child_process';

const rule = (family, words) => execFileSync('ip', [family, 'rule', ...words.split(' ')]);

/** Keeps the browser itself from using UDP, but through a TURN server that it reaches by TCP. The headless shell reads the second name. */
export const WITHOUT_UDP = {
  args: ['webrtc', 'force-webrtc'].map((name) => `--${name}-ip-handling-policy=disable_non_proxied_udp`),
};

/** Runs `work` with browser options. In the tests' own network namespace it is the kernel that drops UDP. */
export async function withUdpBlocked(work) {
  if (!process.env.HOLDFAST_ISOLATED) {
    return work(WITHOUT_UDP);
  }

  const change = (...steps) => ['-4', '-6'].flatMap((family) => steps.map((step) => rule(family, step)));
  // The table of local addresses comes first, so it has to move down.
  change('add pref 2 lookup local', 'add pref 1 ipproto udp blackhole', 'del pref 0');

  try {
    return await work({});
  } finally {
    change('add pref 0 lookup local', 'del pref 1', 'del pref 2');
  }
}
