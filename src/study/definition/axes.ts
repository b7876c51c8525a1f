/** The values that a study tries for one option. */

import type * as z from 'zod';
import { MayflyError, OptionError, type OptionPath } from '../../core/errors.ts';
import { typeOf } from '../../core/options.ts';
import { camelCased, keyOf } from '../../core/text/wording.ts';
import { asName } from '../../driver/files/yaml-file.ts';
import type { DataSet, Method } from './spec.ts';
import type { StepKey } from './step-keys.ts';

export interface Choice {
  readonly name: string;
  readonly value: unknown;
  readonly path: OptionPath;
}

/** A list for one of these is a single value, not an axis. */
const WHOLE = ['steps', 'grid'];

/** Converts a value as its flag would: a name may be written as a number, and a list of names with commas. */
export function asWanted(value: unknown, field: z.ZodType | undefined): unknown {
  const type = field && typeOf(field);
  if (type?.type === 'string') return asName(value);
  if (type?.type !== 'array' || typeOf(type.element).type !== 'string') return value;
  return typeof value === 'string' ? value.split(',').map((name) => name.trim()) : [value].flat().map(asName);
}

/** A list is an axis. For an option whose value is itself a list, only a list of lists is. */
export function axisChoices(
  name: string,
  userValue: unknown,
  field: z.ZodType | undefined,
  path: OptionPath,
): Choice[] {
  const takesList = field && (typeOf(field).type === 'array' || field.meta()?.single);
  if (!Array.isArray(userValue) || WHOLE.includes(name) || (takesList && !Array.isArray(userValue[0])))
    return [{ name, value: asWanted(userValue, field), path }];
  if (userValue.length === 0)
    throw new OptionError(path, `${keyOf(name)} has no values to try; give some, or leave it out.`);
  return userValue.map((value, i) => ({ name, value: asWanted(value, field), path: [...path, i] }));
}

/** The Cartesian product of the axes. The last varies fastest. */
export function* combinations(axes: readonly (readonly Choice[])[]): Generator<Choice[]> {
  if (axes.length === 0) yield [];
  else for (const choice of axes[0]) for (const rest of combinations(axes.slice(1))) yield [choice, ...rest];
}

export interface Origins {
  readonly set: DataSet;
  readonly method: Method;
  /** One from a pipeline file has an empty path. */
  readonly choices: readonly Choice[];
  readonly inSteps: readonly (Choice & StepKey)[];
}

export function blamed({ set, method, choices, inSteps }: Origins, error: unknown): unknown {
  if (!(error instanceof MayflyError) || error.kind !== 'input') return error;
  const named = choices.find(({ value }) => typeof value === 'string' && error.message.startsWith(`${value} `));
  const [option = named?.name ?? '', ...rest]: OptionPath = error instanceof OptionError ? error.path : [];
  const varied = inSteps.find(({ position, param }) => position === rest[0] && param === camelCased(String(rest[2])));
  if (option === 'steps' && varied) return new OptionError(varied.path, error.message);
  const choice = choices.find(({ name }) => name === option);
  if (choice?.path.length === 0) return method.base?.locate(error, []);
  const hint =
    option === 'steps' && /, not \[/.test(error.message)
      ? ` To try several, write ${rest[1]}.${rest[2]} beside steps.`
      : '';
  const fallback = error.message.startsWith(`${set.location} `) ? set.path : method.path;
  return new OptionError(choice ? [...choice.path, ...rest] : fallback, error.message + hint);
}
