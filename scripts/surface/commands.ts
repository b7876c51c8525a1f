/** The built command's subcommands, arguments and flags, without a word of their help. */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import type { Fact } from './facts.ts';

export interface CommandTree {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly arguments: readonly { required: boolean; variadic: boolean; defaultValue?: unknown }[];
  /** `required` says that it takes a value. */
  readonly flags: readonly { short?: string; long?: string; required: boolean; defaultValue?: unknown }[];
  readonly commands: readonly CommandTree[];
}

function treeFor(args: readonly string[]): CommandTree {
  const [preload, cli] = [new URL('command-tree.mjs', import.meta.url), join(import.meta.dirname, '../../dist/cli.js')];
  return JSON.parse(execFileSync(process.execPath, [`--import=${preload}`, cli, ...args], { encoding: 'utf8' }));
}

const byDefault = (value: unknown): string => (value === undefined ? '' : `, by default ${JSON.stringify(value)}`);

function factsOf(tree: CommandTree, line: string): Fact[] {
  const positions = tree.arguments.map(({ required, variadic, defaultValue }, i) => {
    const word = `argument ${i + 1}${variadic ? '...' : ''}`;
    return `${required ? `<${word}>` : `[${word}]`}${byDefault(defaultValue)}`;
  });
  const flags = tree.flags.flatMap(({ short, long, required, defaultValue }) =>
    [long, short && (long ? `${short} for ${long}` : short)].flatMap((spelling) =>
      spelling ? `${spelling}${required ? ' <>' : ''}${byDefault(defaultValue)}` : [],
    ),
  );
  const own = ['command', ...tree.aliases.map((alias) => `alias ${alias}`), ...positions, ...flags];
  return [
    ...own.map((said): Fact => [line, said]),
    ...tree.commands.flatMap((each) => factsOf(each, `${line} ${each.name}`)),
  ];
}

export function commandFacts(): Fact[] {
  // Some commands make their flags only if the arguments name them.
  const tree = treeFor(treeFor([]).commands.map(({ name }) => name));
  return factsOf(tree, tree.name);
}
