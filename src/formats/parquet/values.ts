/** Turns Parquet's stored values into numbers and text, where hyparquet's own way would lose something. */
import type { ParquetParsers, SchemaElement } from 'hyparquet';

const PER_SECOND = { MILLIS: 10n ** 3n, MICROS: 10n ** 6n, NANOS: 10n ** 9n };

function timestamp(count: bigint, perSecond: bigint): string {
  const part = ((count % perSecond) + perSecond) % perSecond;
  const fraction = String(perSecond + part)
    .slice(1)
    .replace(/0+$/, '');
  return new Date(1000 * Number((count - part) / perSecond)).toISOString().replace('.000Z', fraction && `.${fraction}`);
}

const text = new TextDecoder('utf-8', { fatal: true });

/** Bytes that are not text are kept in hexadecimal, so that different values stay different. */
function stringFromBytes(bytes: Uint8Array): string {
  try {
    return text.decode(bytes);
  } catch {
    return Buffer.from(bytes).toString('hex');
  }
}

export const PARSERS: Partial<ParquetParsers> = {
  timestampFromMilliseconds: (count) => timestamp(count, PER_SECOND.MILLIS),
  timestampFromMicroseconds: (count) => timestamp(count, PER_SECOND.MICROS),
  timestampFromNanoseconds: (count) => timestamp(count, PER_SECOND.NANOS),
  dateFromDays: (days) => timestamp(86_400n * BigInt(days), 1n).replace(/T.*/, ''),
  stringFromBytes,
  jsonFromBytes: stringFromBytes,
};

type Raw = number | bigint | boolean | Uint8Array;

function wholeIn(raw: Raw): bigint {
  if (!(raw instanceof Uint8Array)) return BigInt(raw);
  return BigInt.asIntN(8 * raw.length, BigInt(`0x0${Buffer.from(raw).toString('hex')}`));
}

/** For a top-level column that is to be read without its annotation: what each value that is not null becomes. */
export function converterFor(element: SchemaElement, fromPandas: boolean): ((raw: Raw) => unknown) | undefined {
  const { logical_type: logical, converted_type: converted, scale = 0 } = element;
  // Through text, since dividing a rounded number by a power of ten would round twice.
  if (converted === 'DECIMAL') return (raw) => (scale === 0 ? wholeIn(raw) : Number(`${wholeIn(raw)}e${-scale}`));
  const unit = logical?.type === 'TIME' ? logical.unit : /^TIME_(MILLIS|MICROS)$/.exec(converted ?? '')?.[1];
  if (unit) return (raw) => timestamp(wholeIn(raw), PER_SECOND[unit as keyof typeof PER_SECOND]).replace(/.*T/, '');
  // As pandas spells them in CSV, so that the same frame saved both ways has the same categories.
  return fromPandas && element.type === 'BOOLEAN' ? (raw) => (raw ? 'True' : 'False') : undefined;
}
