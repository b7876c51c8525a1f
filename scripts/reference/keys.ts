/** docs/keys.md: what pipeline and study files take. */
import type * as z from 'zod';
import { BUILT_IN } from '../../src/algorithms/registry.ts';
import { isOnByDefault, typeOf } from '../../src/core/options.ts';
import { keyOf } from '../../src/core/text/wording.ts';
import { executionOptions } from '../../src/driver/settings/options.ts';
import { readOptions } from '../../src/formats/options.ts';
import type { Estimator } from '../../src/ml/estimator.ts';
import { pipelineParams } from '../../src/ml/pipeline/params.ts';
import { SETTINGS, sparkOptions, studyOptions } from '../../src/study/definition/options.ts';
import { FACTS, factsOf } from './facts.ts';
import { code, codes, page, prose, table } from './markdown.ts';

const PLUGIN = 'a file, or a list of files, whose [code is run](extending.md)';

/** The keys that give a file its structure have no schema. */
const OF_PIPELINES = {
  data: 'a file, a folder, a glob or an `s3://` location',
  test: 'rows to predict, with or without labels',
  steps: 'a list of [steps](#steps), each a name, alone or with its parameters below it',
  grid: 'a list of values to [try](pipelines.md#grids) for each `step.parameter`',
  plugin: PLUGIN,
};
const OF_STUDIES = {
  name: "its title, by default the file's name",
  data: 'one data set or a list. Each is a location, alone or as `path` beside a `name`, a `test` set and [reading options](options.md#reading)',
  algorithms:
    'one or a list. Each is an algorithm or `aggregate`, alone or with [its flags](options.md) below it; or a [pipeline](studies.md#the-file). A `name` may stand beside it',
  execution: `${codes(SETTINGS)}; or a list of such blocks, which are tried one after another`,
  spark: 'the [cluster to compare with](#the-spark-cluster)',
  plugin: PLUGIN,
};

const keysIn = ({ shape }: z.ZodObject): string => codes(Object.keys(shape).map(keyOf));

/** The help of a switch says what turning it does. */
const turnedTo = (schema: z.ZodType): string =>
  typeOf(schema).type === 'boolean' ? `: ${!isOnByDefault(schema)}` : '';

function keyTable({ shape }: z.ZodObject, structure: Readonly<Record<string, string>> = {}): string {
  return table(
    ['Key', ...FACTS],
    [
      ...Object.entries(structure).map(([key, meaning]) => [code(key), '', '', meaning]),
      ...Object.entries(shape).map(([name, schema]) => [code(keyOf(name) + turnedTo(schema)), ...factsOf(schema)]),
    ],
  );
}

const isCommand = ({ name }: Estimator): boolean =>
  [...BUILT_IN.algorithms, ...BUILT_IN.sources].some((job) => job.name === name);

function stepRow(step: Estimator): string[] {
  const { name, kind, params } = step;
  return [`[${code(name)}](${isCommand(step) ? 'options.md' : ''}#${name})`, kind, keysIn(params) || 'none'];
}

export function keysPage(): string {
  return page('Keys of pipeline and study files', [
    "A key may be written as `bad-rows` or as `badRows`. Paths start from the file's folder, and a flag on the command line replaces what the file says.",
    '## Pipelines',
    '[pipelines.md](pipelines.md) has an example.',
    keyTable(pipelineParams.omit({ steps: true, grid: true }), OF_PIPELINES),
    `For [reading](options.md#reading), it takes ${keysIn(readOptions)}.`,
    `For [running](options.md#running), it takes ${keysIn(executionOptions)}.`,
    '## Steps',
    "The parameters of a step that is also a command mean what that command's flags do.",
    table(['Step', 'Kind', 'Parameters'], BUILT_IN.steps.map(stepRow)),
    ...BUILT_IN.steps
      .filter((step) => !isCommand(step))
      .flatMap(({ name, description, params }) => [
        `### ${name}`,
        `${code(name)}: ${prose(description)}.`,
        keyTable(params),
      ]),
    '## Studies',
    '[studies.md](studies.md) has an example.',
    keyTable(studyOptions.omit({ fresh: true }), OF_STUDIES),
    'Any other flag at the top, such as `folds`, `seed` or `scale`, holds for every algorithm that takes it.',
    '### The Spark cluster',
    keyTable(sparkOptions),
  ]);
}
