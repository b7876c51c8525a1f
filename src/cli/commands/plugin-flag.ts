/** `--plugin` is taken out of the arguments before they are parsed, since a plugin adds commands and flags. */
import type { Command } from 'commander';
import { inputError } from '../../core/errors.ts';

const FLAG = '--plugin';

export function takePlugins(args: readonly string[]): { readonly paths: string[]; readonly rest: string[] } {
  const [paths, rest] = [[] as string[], [] as string[]];
  for (let i = 0; i < args.length; i++) {
    if (args[i] === '--') return { paths, rest: [...rest, ...args.slice(i)] };
    if (args[i] !== FLAG && !args[i].startsWith(`${FLAG}=`)) {
      rest.push(args[i]);
      continue;
    }
    const given = args[i] === FLAG ? args[++i] : args[i].slice(FLAG.length + 1);
    if (!given || given.startsWith('-')) throw inputError(`${FLAG} needs the path of a TypeScript or JavaScript file.`);
    paths.push(...given.split(','));
  }
  return { paths, rest };
}

/** Only so that the help shows it. */
export function showPluginFlag(command: Command): Command {
  return command.option(`${FLAG} <file>`, 'run a file that defines algorithms, and offer them; may be repeated');
}
