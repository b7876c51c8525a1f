import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { POKER_HEADER, pokerDealer } from '../../examples/poker-hands.ts';
import { csv } from './files.ts';

export const ROOT = join(import.meta.dirname, '../..');

/** Runs a script as a user would. MAYFLY_NODE names another Node to run it on. */
export async function node(cwd: string, args: string[], env = {}) {
  const child = spawn(process.env.MAYFLY_NODE ?? process.execPath, args, { cwd, env: { ...process.env, ...env } });
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { status, stdout, stderr };
}

export const mayfly = (cwd: string, line: string, env = {}) =>
  node(cwd, [join(ROOT, 'dist/cli.js'), ...line.split(' ')], env);

export function pokerCsv(rows: number, seed = 1) {
  const deal = pokerDealer(seed);
  return `${POKER_HEADER}\n${csv(Array.from({ length: rows }, (_, row) => deal(row)))}`;
}
