/** A study as it was written, in one form, with the place of each part for errors. */

import { blamedOn, blaming, OptionError, type OptionPath } from '../../core/errors.ts';
import { isMapping, parseOptions, refuseUnknownOptions } from '../../core/options.ts';
import { camelCased, keyOf, quoted } from '../../core/text/wording.ts';
import { type PipelineFile, readPipelineFile } from '../../driver/files/pipeline-file.ts';
import { asName } from '../../driver/files/yaml-file.ts';
import { SETTINGS, type SparkCluster, sparkOptions, studyOptions } from './options.ts';

export type Options = Readonly<Record<string, unknown>>;

/** Some options, in camel case. A list of values among them is an axis. */
export interface Section {
  readonly options: Options;
  readonly path: OptionPath;
}

export interface DataSet extends Section {
  readonly name: string;
  readonly location: string;
}

export interface Method extends Section {
  readonly name: string;
  readonly algorithm: string;
  /** The pipeline file that it starts from. Everything that the study says replaces what this does. */
  readonly base?: PipelineFile | undefined;
}

export interface Study {
  readonly name: string;
  readonly data: readonly DataSet[];
  readonly methods: readonly Method[];
  readonly execution: readonly Section[];
  /** The top-level options, which apply to every algorithm that takes them. */
  readonly shared: Section;
  readonly repeats: number;
  readonly maxCost: number | undefined;
  readonly out: string | undefined;
  readonly prices: string | undefined;
  readonly plugins: readonly string[];
  readonly spark: SparkCluster;
}

/** A study decides these for each of its runs. */
const STUDY_LEVEL_KEYS = ['data', 'out', 'runId', 'maxCost', 'prices', 'plugin', 'repeats'];
/** Common wrong keys, with the right ones. */
const MISTAKEN: Readonly<Record<string, string>> = {
  ...{ datasets: 'data', dataSets: 'data', dataset: 'data' },
  ...{
    algorithm: 'algorithms',
    methods: 'algorithms',
    pipelines: 'algorithms',
    settings: 'execution',
    repeat: 'repeats',
  },
};

function optionsIn(mapping: Options, path: OptionPath): Options {
  const options = new Map<string, unknown>();
  for (const [key, value] of Object.entries(mapping)) {
    // The name of a step, before a dot, may have a hyphen of its own.
    const name = key.replace(/[^.]*$/, camelCased);
    if (options.has(name)) throw new OptionError([...path, key], `${key} is given twice; keep one.`);
    if (value === null) throw new OptionError([...path, key], `${key} has no value; give it one, or leave it out.`);
    if (value !== undefined) options.set(name, value);
  }
  return Object.fromEntries(options);
}

function parseSection(options: Options, path: OptionPath): Section {
  const misplaced = STUDY_LEVEL_KEYS.find((name) => name in options);
  if (misplaced === undefined) return { options, path };
  const remedy = misplaced === 'runId' ? 'leave it out' : 'set it once, at the top of the study';
  throw new OptionError([...path, misplaced], `${keyOf(misplaced)} cannot be given here; ${remedy}.`);
}

/** One item, or a list of them. */
function parseItems(value: unknown, key: string, example: string): (readonly [unknown, OptionPath])[] {
  const items = Array.isArray(value) ? value.map((item, i) => [item, [key, i]] as const) : [[value, [key]] as const];
  if (value === undefined || items.length === 0)
    throw new OptionError([key], `a study needs ${key}, as in ${example}.`);
  return items;
}

function parseText(value: unknown, path: OptionPath, what: string): string {
  const text = asName(value);
  if (typeof text === 'string' && text.trim() !== '') return text;
  throw new OptionError(path, `${what}, not ${JSON.stringify(value) ?? 'nothing'}.`);
}

const nameIn = (value: unknown, path: OptionPath): string => parseText(value, [...path, 'name'], 'name must be text');

function parseDataSet(item: unknown, path: OptionPath): DataSet {
  const { path: raw, name, ...options } = isMapping(item) ? optionsIn(item, path) : { path: item, name: undefined };
  if (raw === undefined)
    throw new OptionError(path, 'a data set needs a path, as in { path: train.csv, test: test.csv }.');
  const location = parseText(
    raw,
    [...path, 'path'],
    'a data set must be a file, a folder, a glob or an s3:// location',
  );
  return { ...parseSection(options, path), location, name: nameIn(name ?? location, path) };
}

function stepNames(steps: unknown): string {
  const names = [steps].flat().map((step) => (isMapping(step) ? Object.keys(step)[0] : step));
  return names.filter((name) => typeof name === 'string').join(' → ') || 'pipeline';
}

async function parsePipeline(
  raw: Options,
  path: OptionPath,
  near: (path: string) => string,
): Promise<Omit<Method, 'name'>> {
  const { file, ...options } = raw;
  if (file === undefined) return { algorithm: 'pipeline', ...parseSection(options, path) };
  const name = near(parseText(file, [...path, 'file'], 'file must be the path of a pipeline file'));
  const base = await readPipelineFile(name).catch((error) => Promise.reject(blamedOn([...path, 'file'], error)));
  return { algorithm: 'pipeline', base, ...parseSection(options, path) };
}

async function parseMethod(item: unknown, at: OptionPath, near: (path: string) => string): Promise<Method> {
  const { name, ...rest } = isMapping(item)
    ? item
    : { name: undefined, [parseText(item, at, 'an algorithm must be a name')]: {} };
  const entries = 'steps' in rest ? [['pipeline', rest] as const] : Object.entries(rest);
  if (entries.length !== 1)
    throw new OptionError(
      at,
      'an algorithm must be one name, alone or with its parameters below it, as in knn: { k: [1, 3] }; check the indentation, and start each with a dash.',
    );
  const [[algorithm, value]] = entries;
  const path = 'steps' in rest ? at : [...at, algorithm];
  const raw = algorithm === 'pipeline' && typeof value === 'string' ? { file: value } : (value ?? {});
  if (!isMapping(raw))
    throw new OptionError(path, `the parameters of ${algorithm} must be names with values, as in { seed: [1, 2] }.`);
  const options = optionsIn(raw, path);
  if (algorithm !== 'pipeline')
    return { name: nameIn(name ?? algorithm, at), algorithm, ...parseSection(options, path) };
  const method = await parsePipeline(options, path, near);
  return { ...method, name: nameIn(name ?? stepNames(method.options.steps ?? method.base?.options.steps), at) };
}

function parseSettings(item: unknown, path: OptionPath): Section {
  if (!isMapping(item))
    throw new OptionError(path, 'execution must be names with values, as in { workers: [1, 2] }, or a list of such.');
  const section = parseSection(optionsIn(item, path), path);
  const odd = Object.keys(section.options).find((name) => !SETTINGS.includes(name));
  if (odd === undefined) return section;
  throw new OptionError(
    [...path, odd],
    `execution has no setting ${quoted(keyOf(odd))}; choose among ${SETTINGS.join(', ')}.`,
  );
}

function parseSpark(raw: unknown = {}): SparkCluster {
  if (!isMapping(raw))
    throw new OptionError(
      ['spark'],
      'spark must be the size of a cluster, as in { nodes: 4, cores: 4, gigabytes: 16 }.',
    );
  return blaming(['spark'], () => {
    refuseUnknownOptions([sparkOptions], raw);
    return parseOptions(sparkOptions, raw);
  });
}

/** `near` finds a pipeline file. The study's other paths stay as they were written. */
export async function parseStudy(
  written: Options,
  defaultName: string,
  near: (path: string) => string,
): Promise<Study> {
  const { name, data, algorithms, execution, spark, plugin, out, repeats, maxCost, prices, ...shared } = optionsIn(
    written,
    [],
  );
  const mistaken = Object.keys(shared).find((key) => Object.hasOwn(MISTAKEN, key));
  if (mistaken) throw new OptionError([mistaken], `a study has no ${keyOf(mistaken)}; write ${MISTAKEN[mistaken]}.`);
  if ('steps' in shared)
    throw new OptionError(
      ['steps'],
      'steps belong to a pipeline; run this file with mayfly run, or put them below algorithms.',
    );
  const studyLevel = parseOptions(studyOptions, { out: asName(out), repeats, maxCost, prices });
  const sets = parseItems(data, 'data', 'data: [train.csv]').map(([item, path]) => parseDataSet(item, path));
  const methods: Method[] = [];
  for (const [item, path] of parseItems(algorithms, 'algorithms', 'algorithms: [knn, bayes]'))
    methods.push(await parseMethod(item, path, near));
  const blocks = parseItems(execution ?? {}, 'execution', 'execution: { workers: [1, 2] }');
  return {
    ...{ name: nameIn(name ?? defaultName, []), data: sets, methods, shared: parseSection(shared, []) },
    ...{
      repeats: studyLevel.repeats ?? 1,
      maxCost: studyLevel.maxCost,
      out: studyLevel.out,
      prices: studyLevel.prices,
      spark: parseSpark(spark),
    },
    execution: blocks.map(([item, path]) => parseSettings(item, path)),
    plugins: [plugin ?? []].flat().map((each) => parseText(each, ['plugin'], 'plugin must be the path of a file')),
  };
}
