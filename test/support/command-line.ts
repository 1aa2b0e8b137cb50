import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';

const COMMAND = resolve('dist/command/holdfast.js');

const CLEAN = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(HOLDFAST_|NO_COLOR|AWS_)/.test(name)),
);

/** The built command in one folder. `onEnd` is given what ends each process that it starts. */
export class Shell {
  constructor(root, onEnd, env = {}) {
    Object.assign(this, { root, onEnd, env });
  }

  with(env) {
    return new Shell(this.root, this.onEnd, { ...this.env, ...env });
  }

  start(...args) {
    return this.#spawn(process.execPath, [COMMAND, ...args]);
  }

  /** On a real terminal, where both outputs come as one. */
  startOnTerminal(...args) {
    const line = [process.execPath, COMMAND, ...args].map((each) => `'${each}'`).join(' ');
    return this.with({ TERM: 'xterm', SHELL: '/bin/sh' }).#spawn('script', ['-qefc', `exec ${line}`, '/dev/null']);
  }

  attempt(...args) {
    const running = this.start(...args);
    running.child.stdin.end();
    return running.ended;
  }

  /** Gives what it printed. */
  async run(...args) {
    const { code, out, err } = await this.attempt(...args);
    if (code !== 0) {
      throw new Error(`holdfast ${args.join(' ')} ended with ${code}:\n${out}${err}`);
    }

    return out;
  }

  async json(...args) {
    return JSON.parse(await this.run(...args, '--json'));
  }

  #spawn(command, args) {
    const child = spawn(command, args, { cwd: this.root, env: { ...CLEAN, ...this.env } });
    const running = { child, out: '', err: '', type: (text) => child.stdin.write(text) };
    this.onEnd(() => child.kill('SIGKILL'));

    child.stdout.setEncoding('utf8').on('data', (text) => (running.out += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (running.err += text));
    running.ended = once(child, 'close').then(([code]) => ({ code, out: running.out, err: running.err }));

    /** Gives the match, once either output has one. */
    running.says = (pattern) =>
      new Promise((found, failed) => {
        const look = () => {
          const match = pattern.exec(running.out) ?? pattern.exec(running.err);
          return match && found(match);
        };

        look();
        child.stdout.on('data', look);
        child.stderr.on('data', look);
        running.ended.then(({ out, err }) => failed(new Error(`It ended without ${pattern}:\n${out}${err}`)));
      });

    running.stop = (signal = 'SIGINT') => child.kill(signal) && running.ended;
    return running;
  }
}
