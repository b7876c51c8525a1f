/** Reads a pipeline's steps and its grid, as the user wrote them. */

import * as z from 'zod';
import { OptionError, type OptionPath } from '../../core/errors.ts';
import { isMapping } from '../../core/options.ts';
import { camelCased, quoted } from '../../core/text/wording.ts';
import type { Estimator, Params } from '../estimator.ts';

/** What these would mean in one step, the pipeline says once for all. */
const SHARED = [
  'scale',
  'seed',
  'nominal',
  'holdout',
  'folds',
  'test',
  'label',
  'probabilities',
  'saveModel',
  'id',
  'outFormat',
];

export interface GivenStep {
  readonly step: Estimator;
  readonly given: Params;
  readonly path: OptionPath;
}

export interface Axis {
  readonly key: string;
  readonly step: number;
  readonly param: string;
  readonly values: readonly unknown[];
}

export const isScaling = (step: Estimator): boolean => step.kind === 'transformer' && step.isScaling === true;

function paramOf(step: Estimator, written: string, path: OptionPath): string {
  const [name, known] = [camelCased(written), Object.keys(step.params.shape)];
  if (known.includes(name)) return name;
  const shared = name === 'scale' ? 'put a scale step before it' : 'set it once, beside steps';
  const remedy = SHARED.includes(name)
    ? shared
    : known.length > 0
      ? `choose among ${known.join(', ')}`
      : 'it takes none';
  throw new OptionError(path, `The step ${step.name} has no parameter ${quoted(written)}; ${remedy}.`);
}

/** Where a built-in step wants a list of names, one will do, or several with commas between them. */
function asListIfWanted(schema: z.ZodType, value: unknown): unknown {
  const type = schema instanceof z.ZodOptional ? schema.unwrap() : schema;
  if (!(type instanceof z.ZodArray && type.element instanceof z.ZodString) || typeof value !== 'string') return value;
  return value.split(',').map((name) => name.trim());
}

export function readStep(entry: unknown, position: number, steps: readonly Estimator[]): GivenStep {
  const entries = isMapping(entry) ? Object.entries(entry) : [[entry, undefined] as const];
  const [name, value] = entries[0] ?? [];
  if (entries.length !== 1 || typeof name !== 'string')
    throw new OptionError(
      ['steps', position],
      `Step ${position + 1} must be one name, alone or with its parameters below it, as in pca: { components: 2 }; check the indentation.`,
    );
  const path = ['steps', position, name];
  const step = steps.find((each) => camelCased(each.name) === camelCased(name));
  if (!step)
    throw new OptionError(
      path,
      `There is no step named ${quoted(name)}; choose among ${steps.map((each) => each.name).join(', ')}, or name its plugin.`,
    );
  const given = isScaling(step) && typeof value === 'string' ? { method: value } : (value ?? {});
  if (!isMapping(given)) {
    const example = `${step.name}: { ${Object.keys(step.params.shape)[0] ?? 'name'}: … }`;
    throw new OptionError(path, `The parameters of ${step.name} must have names, as in ${example}.`);
  }
  const named = Object.entries(given).map(([key, each]) => [paramOf(step, key, [...path, key]), each]);
  const values = named.map(([key, each]) => [key, asListIfWanted(step.params.shape[key as string], each)]);
  return { step, given: Object.fromEntries(values), path };
}

function readAxis(key: string, values: unknown, written: readonly GivenStep[]): Axis {
  const path = ['grid', key];
  const [name, given, ...rest] = key.split('.');
  const matches = [...written.keys()].filter(
    (i) => camelCased(written[i].step.name) === camelCased(name) || String(i + 1) === name,
  );
  if (matches.length > 1)
    throw new OptionError(
      path,
      `${matches.length} steps are named ${name}; give the position of one, as in ${matches[0] + 1}.${given}.`,
    );
  if (matches.length === 0 || given === undefined || rest.length > 0) {
    const names = written.map(({ step }) => step.name).join(', ');
    throw new OptionError(
      path,
      `The grid's ${quoted(key)} must be a step and a parameter, as in knn.k; the steps are ${names}.`,
    );
  }
  if (!Array.isArray(values) || values.length === 0)
    throw new OptionError(path, `The grid's ${key} needs a list of values to try, as in [1, 3, 5].`);
  const param = paramOf(written[matches[0]].step, given, path);
  const { step } = written[matches[0]];
  if (step.kind === 'source' && !step.variable?.includes(param))
    throw new OptionError(path, `The grid cannot vary ${key}, which decides what is read; set it in its step.`);
  return { key, step: matches[0], param, values };
}

/** In the order of their steps. */
export function readGrid(grid: Params, written: readonly GivenStep[]): Axis[] {
  const axes = Object.entries(grid)
    .map(([key, values]) => readAxis(key, values, written))
    .sort((a, b) => a.step - b.step);
  const twice = axes.find((axis, i) =>
    axes.slice(0, i).some(({ step, param }) => step === axis.step && param === axis.param),
  );
  if (twice) throw new OptionError(['grid', twice.key], `The grid has ${twice.key} twice; keep one.`);
  return axes;
}
