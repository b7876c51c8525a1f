/** docs/options.md: every command and flag. */
import type { Command, Option } from 'commander';
import { BUILT_IN } from '../../src/algorithms/registry.ts';
import { SchemaFlag } from '../../src/cli/commands/flags.ts';
import { programFor } from '../../src/cli/program.ts';
import { camelCased } from '../../src/core/text/wording.ts';
import * as library from '../../src/index.ts';
import { FACTS, factsOf, plainFacts } from './facts.ts';
import { code, codes, page, prose, table } from './markdown.ts';

/** The groups that many commands have, as `knn` has them. */
const SHARED = ['Reading', 'Text', 'Running'];
/** Where a command's function is not simply its name in camel case. */
const FUNCTIONS: Readonly<Record<string, readonly string[]>> = {
  run: ['runPipeline', 'pipeline'],
  study: ['study', 'planStudy', 'exportStudy'],
};
/** Flags without a schema are the command's own, but for these. */
const ALSO_IN_LIBRARY = ['test', 'data', 'plugin', 'force'];

const INTRODUCTION = `Every command and flag. \`mayfly COMMAND --help\` prints the same, and [keys.md](keys.md) has what pipeline and study files take.

A list on the command line has commas between its items. The [library](library.md) takes the names in the column "Library", with lists as arrays and \`true\` for a flag that has no value.

The exit status is 0 when done, 1 if the run or a check failed, 2 for bad arguments or input, and 130 if interrupted.`;

const nameOf = ({ long, short }: Option): string => long ?? short ?? '';

const isSame = (a: Option, b: Option): boolean => a.flags === b.flags && a.description === b.description;

function rowOf(flag: Option, inLibrary = true): string[] {
  const name = flag.attributeName();
  const known = inLibrary && (flag instanceof SchemaFlag || ALSO_IN_LIBRARY.includes(name));
  return [
    code(flag.flags),
    known ? code(flag.negate ? `${name}: false` : name) : '',
    ...(flag instanceof SchemaFlag ? factsOf(flag.schema) : plainFacts(flag.description)),
  ];
}

function flagTable(flags: readonly Option[], inLibrary = true): string {
  return table(
    ['Flag', 'Library', ...FACTS],
    flags.map((flag) => rowOf(flag, inLibrary)),
  );
}

/** The shared groups of which it has most, and the flags that those leave to be listed. */
function divided(flags: readonly Option[], groups: ReadonlyMap<string, readonly Option[]>): [string, Option[]] {
  const taken = [...groups].filter(
    ([title, group]) =>
      flags.some(({ helpGroupHeading }) => helpGroupHeading === `${title}:`) &&
      group.filter((each) => flags.some((flag) => isSame(flag, each))).length > group.length / 3,
  );
  const links = taken.map(([title, group]) => {
    const lacking = group.map(nameOf).filter((name) => !flags.some((flag) => nameOf(flag) === name));
    return `[${title}](#${title.toLowerCase()})${lacking.length > 0 ? ` (without ${codes(lacking)})` : ''}`;
  });
  const shared = taken.flatMap(([, group]) => group);
  return [
    links.length > 0 ? `It also takes the flags of ${new Intl.ListFormat('en-GB').format(links)}.` : '',
    flags.filter((flag) => !shared.some((each) => isSame(flag, each))),
  ];
}

const functionsOf = (name: string): string[] =>
  [...(FUNCTIONS[name] ?? [camelCased(name)])].filter((each) => each in library);

function sectionOf(command: Command, groups: ReadonlyMap<string, readonly Option[]>, knn: Command): string[] {
  // `plan` has a command for each algorithm, which adds to that algorithm's own flags.
  const planned = command.commands.find((each) => each.name() === knn.name());
  const isAlgorithms = ({ helpGroupHeading }: Option): boolean => ['Method:', 'Text:'].includes(helpGroupHeading ?? '');
  const [also, own] = divided(planned?.options.filter((flag) => !isAlgorithms(flag)) ?? command.options, groups);
  const usage = planned ? `<algorithm> ${planned.usage()}` : command.usage();
  const operands = (planned ?? command).registeredArguments.map((operand) => {
    const preset = operand.defaultValue === undefined ? '' : ` (default: ${code(operand.defaultValue)})`;
    return `- ${code(operand.name())}: ${prose(operand.description)}${preset}`;
  });
  return [
    `## ${command.name()}`,
    `${code(`mayfly ${command.name()} ${usage}`)}: ${prose(command.description())}.`,
    operands.join('\n'),
    flagTable(own, functionsOf(command.name()).length > 0),
    planned ? `${also} And it takes the algorithm's own.` : also,
  ];
}

export async function optionsPage(): Promise<string> {
  const program = await programFor([...BUILT_IN.algorithms.map(({ name }) => name), 'aggregate', 'study']);
  const { commands } = program;
  const knn = commands.find((command) => command.name() === 'knn') as Command;
  const groups = new Map(
    SHARED.map((title) => [title, knn.options.filter(({ helpGroupHeading }) => helpGroupHeading === `${title}:`)]),
  );
  const contents = commands.map((command) => [
    `[${code(command.name())}](#${command.name()})`,
    codes(functionsOf(command.name())),
    prose(command.description()),
  ]);
  return page('Options', [
    INTRODUCTION,
    table(['Command', 'Library', 'Purpose'], contents),
    'These go with any command:',
    flagTable(program.options),
    ...commands.flatMap((command) => sectionOf(command, groups, knn)),
    ...[...groups].flatMap(([title, flags]) => [`## ${title}`, flagTable(flags)]),
  ]);
}
