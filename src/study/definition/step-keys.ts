/** Options such as `knn.k`, which set a parameter in one step of a pipeline. */

import type * as z from 'zod';
import { OptionError, type OptionPath } from '../../core/errors.ts';
import { isMapping } from '../../core/options.ts';
import { camelCased, quoted } from '../../core/text/wording.ts';
import type { Estimator } from '../../ml/estimator.ts';
import type { Options } from './spec.ts';

export interface StepKey {
  readonly position: number;
  readonly step: string;
  readonly param: string;
  /** Undefined if there is no such step or parameter, which the pipeline itself will say. */
  readonly field: z.ZodType | undefined;
}

export const isStepKey = (name: string): boolean => name.includes('.');

const nameOf = (step: unknown): string => String(isMapping(step) ? Object.keys(step)[0] : step);

/** What stands before the dot: a step's name or, if another step has it too, its position. */
export function stepWordOf(names: readonly string[], at: number): string {
  return names.indexOf(names[at]) === names.lastIndexOf(names[at]) ? names[at] : String(at + 1);
}

export function parseStepKey(key: string, written: unknown, known: readonly Estimator[], path: OptionPath): StepKey {
  const [which, param] = [key.slice(0, key.lastIndexOf('.')), key.slice(key.lastIndexOf('.') + 1)];
  const names = Array.isArray(written) ? written.map(nameOf) : [];
  const positions = [...names.keys()].filter((i) => camelCased(names[i]) === camelCased(which) || `${i + 1}` === which);
  if (positions.length === 0)
    throw new OptionError(path, `this pipeline has no step ${quoted(which)}; choose among ${names.join(', ')}.`);
  if (positions.length > 1)
    throw new OptionError(
      path,
      `this pipeline has ${which} twice; name it by its position, as in ${positions[0] + 1}.${param}.`,
    );
  const [position] = positions;
  const shape = known.find(({ name }) => camelCased(name) === camelCased(names[position]))?.params.shape ?? {};
  return { position, step: names[position], param, field: Object.hasOwn(shape, param) ? shape[param] : undefined };
}

function paramsOf(step: unknown): [name: string, value: unknown][] {
  const stepParams = isMapping(step) ? step[nameOf(step)] : undefined;
  const params = typeof stepParams === 'string' ? { method: stepParams } : isMapping(stepParams) ? stepParams : {};
  return Object.entries(params).map(([name, value]) => [camelCased(name), value]);
}

export function withStepParam(
  steps: readonly unknown[],
  { position, step, param }: StepKey,
  value: unknown,
): unknown[] {
  return steps.with(position, { [step]: Object.fromEntries([...paramsOf(steps[position]), [param, value]]) });
}

/** The options with each parameter of `steps` as one of them, so that two pipelines can be told apart. */
export function withStepsAsKeys({ steps, ...others }: Options): Options {
  const list = Array.isArray(steps) ? steps : [];
  const names = list.map(nameOf);
  const keys = list.flatMap((step, at) =>
    paramsOf(step).map(([name, value]) => [`${stepWordOf(names, at)}.${name}`, value]),
  );
  return { ...Object.fromEntries(keys), ...others };
}
