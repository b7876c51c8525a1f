/** Makes command-line flags from an options schema. The values are checked by the schema, not here. */

import { Option } from 'commander';
import * as z from 'zod';
import { parseDecimal } from '../../core/math/numbers.ts';
import { switchOf } from '../../core/options.ts';
import { flagOf } from '../../core/text/wording.ts';

function numberOrText(text: string): number | string {
  return Number.isNaN(parseDecimal(text)) ? text : parseDecimal(text);
}

/** It keeps its schema for the option reference. */
export class SchemaFlag extends Option {
  readonly schema: z.ZodType;

  constructor(flags: string, help: string, schema: z.ZodType) {
    super(flags, help);
    this.schema = schema;
  }
}

function flagFor(name: string, schema: z.ZodType): Option {
  const type = schema instanceof z.ZodDefault || schema instanceof z.ZodOptional ? schema.unwrap() : schema;
  const { description = '', placeholder = 'n', single } = schema.meta() ?? {};
  if (type instanceof z.ZodBoolean) return new SchemaFlag(switchOf(name, schema), description, schema);
  const choices = type instanceof z.ZodEnum ? type.options.join(', ') : undefined;
  const help = [
    choices && `${choices}:`,
    description,
    schema instanceof z.ZodDefault && `(default: ${schema.def.defaultValue})`,
  ];
  const option = new SchemaFlag(
    `${flagOf(name)} <${choices ? 'how' : placeholder}>`,
    help.filter(Boolean).join(' '),
    schema,
  );
  if (type instanceof z.ZodNumber) option.argParser(numberOrText);
  // Where one value or a list will do, one stays as it is.
  const either = type instanceof z.ZodUnion && !single;
  const list = either ? type.options.find((each) => each instanceof z.ZodArray) : type;
  if (list instanceof z.ZodArray) {
    const read = list.element instanceof z.ZodNumber ? numberOrText : String;
    option.argParser((text, earlier: unknown = []) => {
      const all = [earlier, text.split(',').map((each) => read(each.trim()))].flat();
      return either && all.length === 1 ? all[0] : all;
    });
  }
  return option;
}

export function flagsFor(schema: z.ZodObject): Option[] {
  return Object.entries(schema.shape).map(([name, field]) => flagFor(name, field));
}
