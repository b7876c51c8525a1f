/** The commands in the manual, against the real ones. None is run here. */
import { join } from 'node:path';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { SchemaFlag } from '../../src/cli/commands/flags.ts';
import { takePlugins } from '../../src/cli/commands/plugin-flag.ts';
import { programFor } from '../../src/cli/program.ts';
import { ROOT } from '../support/command.ts';
import { mayflyLinesOf, PAGES, spansOf, textOf } from './manual.ts';

/** Flags of npm, and of a plugin that the page imagines. */
const FOREIGN = { 'docs/install.md': ['--global', '--ignore-scripts'], 'docs/extending.md': ['--max-steps', '--no-'] };

const withDescendants = (command) => [command, ...command.commands.flatMap(withDescendants)];
const flagsOf = (command) => ['--help', ...command.options.flatMap(({ long, short }) => [long, short])];

/** Parses the arguments, and checks each value against its schema. */
async function parse(args: string[]) {
  const { paths, rest } = takePlugins(args);
  const program = await programFor(
    rest,
    paths.map((path) => join(ROOT, path)),
  );
  const silent = { writeOut() {}, writeErr() {}, outputError() {} };
  for (const command of withDescendants(program).map((each) => each.configureOutput(silent))) {
    if (command.commands.length > 0) continue;
    command.action(() => {
      for (const flag of command.options.filter((each) => each instanceof SchemaFlag)) {
        const value = command.getOptionValue(flag.attributeName());
        if (value !== undefined) flag.schema.parse(value);
      }
    });
  }
  // The help and the version end the parsing with status 0.
  await program.parseAsync(rest, { from: 'user' }).catch((error) => error.exitCode === 0 || Promise.reject(error));
}

const everything = await programFor((await programFor([])).commands.map((command) => command.name()));

test.each(PAGES.flatMap((page) => mayflyLinesOf(page).map((args) => [page, args.join(' '), args])))(
  '%s: mayfly %s parses',
  (_page, _line, args) => expect(parse(args)).resolves.toBeUndefined(),
);

test.each(['knnn a.csv', 'knn', 'knn a.csv --fold 3', 'knn a.csv --metric l3', 'plan knn --rows 1'])(
  'mayfly %s would not',
  (line) => expect(parse(line.split(' '))).rejects.toThrow(),
);

test.each(PAGES)('the commands, flags and scripts that %s mentions exist', (page) => {
  const unknown = spansOf(page).filter((span) => {
    const [first, name] = span.split(' ');
    const named = everything.commands.find((command) => command.name() === name);
    if (first === 'mayfly' && /^[a-z]/.test(name ?? '') && !named) return true;
    if (first !== 'mayfly' && !/^--[a-z]/.test(first)) return false;
    const known = [everything, ...withDescendants(first === 'mayfly' && named ? named : everything)].flatMap(flagsOf);
    return span.match(/(?<=^| )--[a-z-]+/g)?.some((flag) => !known.includes(flag) && !FOREIGN[page]?.includes(flag));
  });
  const scripts = textOf(page).match(/(?<=npm run )[a-z][\w:-]*\w/g) ?? [];
  expect([...unknown, ...scripts.filter((script) => !(script in manifest.scripts))]).toEqual([]);
});
