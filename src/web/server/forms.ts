/** Makes the page's forms from the schemas that make the flags. */

import { availableParallelism } from 'node:os';
import { basename } from 'node:path';
import type * as z from 'zod';
import type { Registry } from '../../algorithms/registry.ts';
import type { Job } from '../../core/jobs/job.ts';
import { isOnByDefault, typeOf } from '../../core/options.ts';
import { executionOptions } from '../../driver/settings/options.ts';
import { readOptions } from '../../formats/options.ts';
import { splitParams } from '../../ml/params.ts';
import { settingOverrides, sparkOptions, studyOptions } from '../../study/definition/options.ts';
import type { Field, Form, Setup } from '../protocol.ts';

type Shape = Readonly<Record<string, z.ZodType>>;

/** So many of an algorithm's options are in plain sight. */
const FIRST_FIELDS = 6;
/** By what a flag's help calls its value. */
const UNITS: Readonly<Record<string, string>> = { mb: 'MB', usd: 'US dollars', seconds: 'seconds' };

function fieldOf([name, schema]: readonly [string, z.ZodType]): Field {
  const [type, { description = '', placeholder, single }] = [typeOf(schema), schema.meta() ?? {}];
  const preset = schema.safeParse(undefined).data;
  const common = {
    name,
    description,
    unit: UNITS[String(placeholder)],
    initial: preset === undefined ? undefined : String(preset),
  };
  if (type.type === 'boolean') return { ...common, kind: 'switch', negated: isOnByDefault(schema) };
  if (type.type === 'enum') return { ...common, kind: 'choice', choices: Object.values(type.entries).map(String) };
  if (type.type === 'number') return { ...common, kind: 'number' };
  const parts = type.type === 'union' && !single ? type.options : type.type === 'array' ? [type.element] : [];
  return { ...common, kind: parts.some((part) => typeOf(part).type === 'number') ? 'numbers' : 'text' };
}

function formOf(name: string, description: string, shape: Shape, first: number): Form {
  const fields = Object.entries(shape).map(fieldOf);
  return { name, description, fields: fields.slice(0, first), more: fields.slice(first) };
}

function algorithmForm({
  name,
  description,
  params,
  textParams = [],
}: Pick<Job, 'name' | 'description' | 'params' | 'textParams'>): Form {
  // How to evaluate is said once, for all.
  const own = Object.entries(params.shape as Shape).filter(([option]) => !(option in splitParams));
  const isOfText = ([option]: (typeof own)[number]): boolean => textParams.includes(option);
  const usual = own.filter((entry) => !isOfText(entry));
  return formOf(
    name,
    description,
    Object.fromEntries([...usual, ...own.filter(isOfText)]),
    Math.min(FIRST_FIELDS, usual.length),
  );
}

export function setupOf({ algorithms, sources, steps }: Registry): Setup {
  const { workers, maps, partition, reducers, memory, region, deadline } = executionOptions.shape;
  const { executor, stage } = settingOverrides.shape;
  const { repeats, maxCost } = studyOptions.shape;
  const folds = splitParams.folds.describe(
    'stratified cross-validation; with no folds, holdout or test set, most algorithms score their training rows',
  );
  const seed = splitParams.seed.describe('decides every random choice');
  return {
    ...{ folder: basename(process.cwd()), cores: availableParallelism() },
    algorithms: [...algorithms, ...sources].map(algorithmForm),
    steps: steps.map(algorithmForm),
    reading: formOf('reading', '', readOptions.shape, 1),
    execution: formOf(
      'execution',
      '',
      {
        executor: executionOptions.shape.executor.describe(executor.description ?? ''),
        workers,
        maps,
        reducers,
        memory,
        stage,
        partition,
        region,
        deadline,
      },
      6,
    ),
    study: formOf('study', '', { folds, holdout: splitParams.holdout, repeats, maxCost, seed }, 5),
    spark: formOf('spark', '', sparkOptions.shape, 0),
  };
}
