import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { POKER_HEADER, pokerDealer } from '../../examples/poker-hands.ts';
import { csv } from './files.ts';

export const ROOT = join(import.meta.dirname, '../..');

/** Starts a script as a user would. MAYFLY_NODE names another Node to run it on. */
function start(cwd: string, args: string[], env = {}) {
  const child = spawn(process.env.MAYFLY_NODE ?? process.execPath, args, { cwd, env: { ...process.env, ...env } });
  const said = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (more) => {
      said[name] += more;
    });
  return { child, said, ended: once(child, 'close').then(([status]) => ({ status, ...said })) };
}

export const node = (cwd: string, args: string[], env = {}) => start(cwd, args, env).ended;

export const startMayfly = (cwd: string, line: string, env = {}) =>
  start(cwd, [join(ROOT, 'dist/cli.js'), ...line.split(' ')], env);

export const mayfly = (cwd: string, line: string, env = {}) => startMayfly(cwd, line, env).ended;

/** What a command that must succeed prints with --json. */
export async function mayflyJson(cwd: string, line: string, env = {}) {
  const { status, stdout, stderr } = await mayfly(cwd, `${line} --json`, env);
  if (status !== 0) throw new Error(`mayfly ${line} ended with status ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

export function pokerCsv(rows: number, seed = 1) {
  const deal = pokerDealer(seed);
  return `${POKER_HEADER}\n${csv(Array.from({ length: rows }, (_, row) => deal(row)))}`;
}
