/** Checks options against a schema, and names the first that is wrong. */
import type * as z from 'zod';
import { OptionError } from './errors.ts';
import { flagOf } from './text/wording.ts';

const TYPE_NAMES: Record<string, string> = {
  int: 'a whole number',
  string: 'text',
  array: 'a list',
  boolean: 'true or false',
  record: 'names with values',
};

function expectation(issue: z.core.$ZodIssue): string {
  switch (issue.code) {
    case 'invalid_type':
      return TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`;
    case 'invalid_value':
      return `one of ${issue.values.join(', ')}`;
    case 'too_small':
      if (issue.origin === 'string' || issue.origin === 'array') return 'given a value';
      return `${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}`;
    case 'too_big':
      return `${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}`;
    default:
      return issue.message;
  }
}

/** Takes the options that the schema knows, with their defaults, or names the first that is wrong. */
export function parseOptions<Schema extends z.ZodObject>(schema: Schema, given: object): z.output<Schema> {
  const parsed = schema.safeParse(given, { reportInput: true, jitless: true });
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const path = issue.path.filter((key) => typeof key !== 'symbol');
  if (path.length === 0) throw new OptionError(path, `${issue.message.replace(/\.$/, '')}.`);
  const flag = flagOf(String(path[0]));
  if (issue.input === undefined) throw new OptionError(path, `${flag} is needed, and must be ${expectation(issue)}.`);
  const value = ['string', 'object'].includes(typeof issue.input) ? JSON.stringify(issue.input) : String(issue.input);
  throw new OptionError(path, `${flag} must be ${expectation(issue)}, not ${value}.`);
}

export function refuseUnknownOptions(schemas: readonly z.ZodObject[], given: object): void {
  const known = schemas.flatMap((schema) => Object.keys(schema.shape));
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new OptionError([unknown], `There is no option named ${unknown}; choose among ${known.join(', ')}.`);
}

/** A field's type, without its default or its being optional. */
export function typeOf(field: z.core.$ZodType): z.core.$ZodTypes['_zod']['def'] {
  const { def } = (field as z.core.$ZodTypes)._zod;
  return def.type === 'default' || def.type === 'optional' ? typeOf(def.innerType) : def;
}

/** Whether a switch is on unless it is turned off, so that its flag begins with --no-. */
export function isOnByDefault(field: z.ZodType): boolean {
  const { def } = (field as unknown as z.core.$ZodTypes)._zod;
  return field.meta()?.negated === true || (def.type === 'default' && def.defaultValue === true);
}

export function switchOf(name: string, field: z.ZodType): string {
  return isOnByDefault(field) ? flagOf(name).replace(/^-+/, '--no-') : flagOf(name);
}

export function isMapping(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
