import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const ENVIRONMENT = {
  ...process.env,
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'Author Ü',
  GIT_AUTHOR_EMAIL: 'author@example.org',
  GIT_COMMITTER_NAME: 'Committer',
  GIT_COMMITTER_EMAIL: 'committer@example.org',
};

/** Runs real Git in a folder. */
export function gitIn(folder) {
  const feed = (input, ...args) =>
    execFileSync('git', ['-C', folder, ...args], { env: ENVIRONMENT, input, encoding: 'utf8', stdio: 'pipe' }).trim();
  const git = (...args) => feed('', ...args);

  function commit(message, files = {}, ...options) {
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), content);
    }

    git('add', '--ignore-removal', '.');
    git('commit', '--allow-empty', '-m', message, ...options);
    return git('rev-parse', 'HEAD');
  }

  /** What `git fsck --strict` complains of. */
  function faults() {
    const { status, stdout, stderr } = spawnSync('git', ['-C', folder, 'fsck', '--strict', '--full', '--no-dangling'], {
      env: ENVIRONMENT,
      encoding: 'utf8',
    });
    return [
      ...`${stdout}${stderr}`.split('\n').filter((line) => !/^(notice|$)/.test(line)),
      ...(status === 0 ? [] : [`status ${status}`]),
    ];
  }

  return Object.assign(git, {
    folder,
    feed,
    commit,
    faults,
    refs: () => git('for-each-ref', 'refs/heads', 'refs/tags'),
  });
}

export function newRepository(folder, ...options) {
  const git = gitIn(folder);
  git('init', '-b', 'master', ...options);
  return git;
}
