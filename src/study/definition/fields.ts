/** The options that each algorithm of a study takes. */
import type * as z from 'zod';
import { OptionError } from '../../core/errors.ts';
import type { Algorithm } from '../../core/jobs/job.ts';
import { keyOf, quoted } from '../../core/text/wording.ts';
import { executionOptions } from '../../driver/settings/options.ts';
import { readOptions } from '../../formats/options.ts';
import { SETTINGS } from './options.ts';
import type { Method, Study } from './spec.ts';
import { isStepKey } from './step-keys.ts';

export type Fields = ReadonlyMap<string, z.ZodType | undefined>;

/** The mutually exclusive evaluation methods. */
export const EVALUATION_METHODS = ['test', 'holdout', 'folds'];

export function optionFields({ params, name }: Algorithm): Fields {
  const settings = Object.entries(executionOptions.shape).filter(([option]) => SETTINGS.includes(option));
  const test = name === 'aggregate' ? [] : [['test', undefined] as const];
  return new Map([...Object.entries(params.shape), ...test, ...Object.entries(readOptions.shape), ...settings]);
}

/** Returns a note for each shared option that some algorithm does not take. */
export function checkNames(study: Study, fields: ReadonlyMap<Method, Fields>): string[] {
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
