/** The cells of a study: each data set with each method, in every combination of their options and settings. */

import type * as z from 'zod';
import type { Registry } from '../../algorithms/registry.ts';
import { jobNamed } from '../../algorithms/registry.ts';
import { blaming, OptionError } from '../../core/errors.ts';
import type { Job } from '../../core/jobs/job.ts';
import { grouped, keyOf, quoted } from '../../core/text/wording.ts';
import { parseJob } from '../../driver/jobs/job.ts';
import { executionOptions } from '../../driver/settings/options.ts';
import { readOptions } from '../../formats/options.ts';
import { NothingToScore } from '../../ml/pipeline/chain.ts';
import { axisChoices, blamed, type Choice, combinations } from './axes.ts';
import { SETTINGS } from './options.ts';
import type { DataSet, Method, Options, Section, Study } from './spec.ts';
import { isStepKey, parseStepKey, withStepParam, withStepsAsKeys } from './step-keys.ts';

type Fields = ReadonlyMap<string, z.ZodType | undefined>;

/** The mutually exclusive evaluation methods. */
const EVALUATION_METHODS = ['test', 'holdout', 'folds'];

function optionFields({ params, readOptions: only }: Job): Fields {
  const settings = Object.entries(executionOptions.shape).filter(([option]) => SETTINGS.includes(option));
  const test = only ? [] : [['test', undefined] as const];
  const common = settings.filter(([option]) => !(option in params.shape));
  return new Map([...Object.entries(params.shape), ...test, ...Object.entries(readOptions.shape), ...common]);
}

/** Returns a note for each shared option that some algorithm does not take. */
function checkNames(study: Study, fields: ReadonlyMap<Method, Fields>): string[] {
  for (const [{ algorithm, options, path }, own] of fields) {
    const odd = Object.keys(options).find((name) => !own.has(name) && !(algorithm === 'pipeline' && isStepKey(name)));
    if (odd === undefined) continue;
    const remedy =
      odd === 'name'
        ? `put it beside ${algorithm}, not below it`
        : `choose among ${[...own.keys()].map(keyOf).join(', ')}`;
    throw new OptionError([...path, odd], `${algorithm} has no option ${quoted(keyOf(odd))}; ${remedy}.`);
  }
  const notes = [study.shared, ...study.data, ...study.execution].flatMap(({ options, path }) =>
    Object.keys(options).flatMap((name) => {
      const without = study.methods.filter((method) => !fields.get(method)?.has(name)).map((method) => method.name);
      if (without.length < study.methods.length || EVALUATION_METHODS.includes(name))
        return without.length > 0 ? `${keyOf(name)} does not apply to ${[...new Set(without)].join(', ')}.` : [];
      const remedy = isStepKey(name) ? "put it beside a pipeline's steps" : 'check its spelling and its indentation';
      throw new OptionError(
        [...path, name],
        `${quoted(keyOf(name))} is no part of a study, and no option of its algorithms; ${remedy}.`,
      );
    }),
  );
  return [...new Set(notes)];
}

export interface Cell {
  readonly set: DataSet;
  readonly method: Method;
  readonly data: string;
  /** All that its job is given. */
  readonly options: Options;
  /** The options as the study gives them: `params` decide the answer, and `settings` do not. */
  readonly params: Options;
  readonly settings: Options;
  /** Adds to an input error its location in the study file. */
  blame(error: unknown): unknown;
}

export const MAX_CELLS = 1000;
/** These are ignored in a pipeline file, since the study sets them. */
const NOT_FROM_FILES = ['data', 'test', 'out', 'runId', 'maxCost', 'prices', 'plugin'];

export function baseOptionsOf({ base }: Method): Options {
  return Object.fromEntries(Object.entries(base?.options ?? {}).filter(([name]) => !NOT_FROM_FILES.includes(name)));
}

/** Later `sections` override earlier ones, and one evaluation method replaces another. */
function optionAxes(sections: readonly Section[], method: Method, fields: Fields, registry: Registry): Choice[][] {
  const base = baseOptionsOf(method);
  const axes = new Map<string, Choice[]>(
    Object.entries(base).map(([name, value]) => [name, [{ name, value, path: [] }]]),
  );
  const [steps, grid] = ['steps', 'grid'].map((name) => method.options[name] ?? base[name]);
  // With a grid, the folds belong to the search, and may be combined with a test set or a holdout.
  const ways = grid ? EVALUATION_METHODS.slice(0, -1) : EVALUATION_METHODS;
  for (const section of sections) {
    const userOptions = Object.entries(section.options).filter(([name]) => fields.has(name) || section === method);
    if (userOptions.some(([name]) => ways.includes(name))) for (const way of ways) axes.delete(way);
    for (const [name, value] of userOptions) {
      const path = [...section.path, name];
      const field = isStepKey(name) ? parseStepKey(name, steps, registry.steps, path).field : fields.get(name);
      axes.set(name, axisChoices(name, value, field, path));
    }
  }
  const all = [...axes.values()];
  const isSetting = ([{ name }]: Choice[]): boolean => SETTINGS.includes(name);
  return [...all.filter((axis) => !isSetting(axis)), ...all.filter(isSetting)];
}

/** Naming a stage implies Lambda. If threads are chosen explicitly, the stage is dropped. */
function resolveExecutor(userOptions: Options): Options {
  const { executor = userOptions.stage === undefined ? 'local' : 'lambda', stage, region, ...rest } = userOptions;
  return executor === 'local' ? { executor, ...rest } : { executor, ...userOptions };
}

function makeCell(set: DataSet, method: Method, choices: readonly Choice[], registry: Registry): Cell {
  const among = (wanted: (name: string) => boolean): Options =>
    Object.fromEntries(choices.filter(({ name }) => wanted(name)).map(({ name, value }) => [name, value]));
  // A plugin may have a parameter with the name of a newer common option.
  const { shape } = jobNamed(method.algorithm, registry).params;
  const isSetting = (name: string): boolean =>
    SETTINGS.includes(name) && !(name in shape && name in executionOptions.shape);
  const settings = resolveExecutor(among(isSetting));
  const methodOptions = among((name) => !isSetting(name) && !isStepKey(name));
  const options: Record<string, unknown> = { ...methodOptions, ...settings };
  const inSteps = choices
    .filter(({ name }) => isStepKey(name))
    .map((choice) => ({ ...choice, ...parseStepKey(choice.name, options.steps, registry.steps, choice.path) }));
  for (const each of inSteps) options.steps = withStepParam(options.steps as unknown[], each, each.value);

  const params = withStepsAsKeys({ ...methodOptions, steps: options.steps });
  return {
    set,
    method,
    data: set.location,
    options,
    params,
    settings,
    blame: (error) => blamed({ set, method, choices, inSteps }, error),
  };
}

function faultIn({ options: { test, ...userOptions } }: Cell, job: Job): unknown {
  if (typeof (test ?? '') !== 'string')
    return new OptionError(['test'], 'test must name a file, a folder, a glob or an s3:// location.');
  try {
    return void parseJob(job, userOptions, test !== undefined);
  } catch (error) {
    return error;
  }
}

/** Folds or a holdout that hold for the whole study are left out where there is nothing to score. */
function checkedCell(set: DataSet, method: Method, choices: readonly Choice[], job: Job, registry: Registry): Cell {
  const cell = makeCell(set, method, choices, registry);
  const fault = faultIn(cell, job);
  if (fault instanceof NothingToScore && !(fault.path[0] in method.options))
    return checkedCell(
      set,
      method,
      choices.filter(({ name }) => name !== fault.path[0]),
      job,
      registry,
    );
  if (fault) throw cell.blame(fault);
  // Saving a copy of the training rows would distort the comparison.
  return 'saveModel' in job.params.shape ? { ...cell, options: { saveModel: 'never', ...cell.options } } : cell;
}

/** `overrides` are settings for every cell. Cells with the same names and options are one. */
export function expandCells(study: Study, registry: Registry, overrides: Options): { cells: Cell[]; notes: string[] } {
  const jobs = new Map(
    study.methods.map((method) => [method, blaming(method.path, () => jobNamed(method.algorithm, registry))]),
  );
  const fields = new Map([...jobs].map(([method, job]) => [method, optionFields(job)]));
  const notes = checkNames(study, fields);
  const cells = new Map<string, Cell>();
  let count = 0;
  for (const set of study.data)
    for (const [method, job] of jobs)
      for (const block of study.execution) {
        const sections = [study.shared, block, set, method, { options: overrides, path: ['execution'] }];
        for (const choices of combinations(optionAxes(sections, method, fields.get(method) ?? new Map(), registry))) {
          if (++count > MAX_CELLS)
            throw new OptionError(
              method.path,
              `the study has more than ${grouped(MAX_CELLS)} cells; try fewer values, or divide it.`,
            );
          const cell = checkedCell(set, method, choices, job, registry);
          const key = JSON.stringify([set.name, cell.data, method.name, job.name, Object.entries(cell.options).sort()]);
          if (!cells.has(key)) cells.set(key, cell);
        }
      }
  return { cells: [...cells.values()], notes };
}
