/** The values that a study tries for one option. */
import type * as z from 'zod';
import { OptionError, type OptionPath } from '../../core/errors.ts';
import { typeOf } from '../../core/options.ts';
import { keyOf } from '../../core/text/wording.ts';
import { asName } from '../../driver/files/yaml-file.ts';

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
export function choicesOf(name: string, given: unknown, field: z.ZodType | undefined, path: OptionPath): Choice[] {
  const takesList = field && (typeOf(field).type === 'array' || field.meta()?.single);
  if (!Array.isArray(given) || WHOLE.includes(name) || (takesList && !Array.isArray(given[0])))
    return [{ name, value: asWanted(given, field), path }];
  if (given.length === 0)
    throw new OptionError(path, `${keyOf(name)} has no values to try; give some, or leave it out.`);
  return given.map((value, i) => ({ name, value: asWanted(value, field), path: [...path, i] }));
}

/** The Cartesian product of the axes. The last varies fastest. */
export function* combinations(axes: readonly (readonly Choice[])[]): Generator<Choice[]> {
  if (axes.length === 0) yield [];
  else for (const choice of axes[0]) for (const rest of combinations(axes.slice(1))) yield [choice, ...rest];
}
