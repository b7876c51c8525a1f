/** What an option's schema and help say of it, as the cells of a table. */
import * as z from 'zod';
import { grouped } from '../../src/core/text/wording.ts';
import { code, codes, prose } from './markdown.ts';

type Type = z.core.JSONSchema.JSONSchema;

export const FACTS = ['Values', 'Default', 'Meaning'];

const NOUNS: Readonly<Record<string, string>> = { integer: 'whole number', number: 'number' };
/** Help gives in words a default that depends on the data or the machine. */
const DEFAULT_IN_WORDS = / \(default: (.*)\)$/;

function rangeOf({ minimum, exclusiveMinimum, maximum, exclusiveMaximum }: Type): string {
  // Zod bounds every whole number by the safe range.
  const bound = (words: string, value: unknown): string[] =>
    typeof value === 'number' && Math.abs(value) < Number.MAX_SAFE_INTEGER ? [`${words} ${grouped(value)}`] : [];
  const low = [...bound('from', minimum), ...bound('above', exclusiveMinimum)];
  const high = [...bound(minimum === undefined ? 'up to' : 'to', maximum), ...bound('below', exclusiveMaximum)];
  return [...low, ...high].join(minimum !== undefined && maximum !== undefined ? ' ' : ' and ');
}

function valuesOf(type: Type): string {
  if (type.enum) return codes(type.enum.map(String));
  if (type.anyOf?.some((each) => each.type === 'array') && valuesOf(type.anyOf[0]))
    return `${valuesOf(type.anyOf[0])}, or a list`;
  if (type.type === 'array') return 'list';
  const noun = NOUNS[String(type.type)];
  return noun ? `${noun} ${rangeOf(type)}`.trim() : '';
}

export function factsOf(schema: z.ZodType): string[] {
  const type = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  const help = schema.description ?? '';
  const fixed = type.default === undefined || type.type === 'boolean' ? '' : code(String(type.default));
  const inWords = prose(DEFAULT_IN_WORDS.exec(help)?.[1] ?? '');
  return [valuesOf(type), fixed || inWords, prose(help.replace(DEFAULT_IN_WORDS, ''))];
}

export const plainFacts = (help: string): string[] => factsOf(z.unknown().describe(help));
