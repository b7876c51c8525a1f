/** The sizes of a job's tables before they are read: from samples of its inputs, or from a shape that the user gives. */

import type { LabelNeed } from '../core/algorithm.ts';
import type { Sizing, TableSize } from '../core/forecast.ts';
import { sum } from '../core/numbers.ts';
import { divide } from '../core/range.ts';
import type { Resources } from '../core/task.ts';
import { listed } from '../core/wording.ts';
import { isGap } from './cells.ts';
import { forecastExcerpt } from './excerpt.ts';
import { noRows } from './faults.ts';
import type { Input, InputField, Measure, Selection } from './input.ts';
import { matchLayout, mustSpreadFor } from './likeness.ts';
import { rangeBytesFor } from './limits.ts';
import { forecastParse } from './lines/measure.ts';
import type { Opened } from './load.ts';
import { matchTest } from './matching.ts';
import { selectColumns } from './selection.ts';
import { forecastReselect } from './set/reselect.ts';
import { keptPositions, mustSpread } from './spread.ts';
import { idPosition, withTextOnly } from './text-columns.ts';

/** Where nothing short of reading the data would tell. */
const ASSUMED_CATEGORIES = 10;
const ASSUMED_VECTOR_SIZE = 100;
/** As in "-0.123456,". */
const ASSUMED_BYTES_PER_VALUE = 10;

/** Every column, for an input whose vectors must be read before their elements can be chosen. */
function everything(input: Input, { options }: Opened): Selection {
  const positions = keptPositions(input, options);
  const features = positions.map((at) => input.columns[at]);
  return {
    positions,
    schema: { features: input.labels === 'none' ? features : features.slice(0, -1), label: undefined },
  };
}

/** A nominal feature's values or a vector's elements, if they are declared or the sample shows them. */
function countOf(field: InputField, position: number, { sample }: Input, { vectorSize }: Measure): number | undefined {
  if (field.kind === 'vector') return field.size ?? field.names?.length ?? vectorSize;
  if (field.kind !== 'nominal') return 1;
  const seen = new Set(sample?.map(({ fields }) => fields[position] ?? '').filter((cell) => !isGap(cell)));
  return field.categories?.length ?? (seen.size || undefined);
}

export async function sizeInputs(opened: Opened, label: LabelNeed): Promise<Sizing> {
  const { inputs, options, expected, text } = opened;
  const [data] = inputs;
  const spread = expected ? mustSpreadFor(expected, data, options) : mustSpread(inputs, options);
  function select(): Selection {
    if (expected) return matchLayout(expected, data, options, label !== 'none');
    const all = selectColumns(data, options, label);
    return text ? withTextOnly(data, all, text).selection : all;
  }
  const chosen = spread ? everything(data, opened) : select();
  const measures: Measure[] = [];
  for (const input of inputs) {
    const selection =
      input === data ? chosen : spread ? everything(input, opened) : matchTest(data, chosen, input, options);
    measures.push(await input.measure(selection));
    if (measures.at(-1)?.rows === 0) throw noRows(input.name);
  }
  const fields = chosen.schema.features;
  const counts = fields.map((field, slot) => countOf(field, chosen.positions[slot], data, measures[0]));
  const of = (kind: InputField['kind'], assumed: number): number[] =>
    counts.filter((_, slot) => fields[slot].kind === kind).map((count) => count ?? assumed);
  const vectors = of('vector', ASSUMED_VECTOR_SIZE);
  const [dataSize, testSize] = measures.map(
    ({ rows, parts }, i): TableSize => ({
      name: inputs[i].name,
      schema: chosen.schema,
      rows,
      features: fields.length - vectors.length + sum(vectors),
      categories: of('nominal', ASSUMED_CATEGORIES),
      hasVectors: vectors.length > 0 || fields.some(({ sparse }) => sparse),
      named: text && fields.every(({ kind }) => kind === 'text') && idPosition(inputs[i], text) >= 0,
      parts: parts.count,
      bytes: parts.bytes,
    }),
  );
  const unknown = fields.filter((_, slot) => counts[slot] === undefined).map(({ name }) => name);
  const sampled = fields
    .filter(({ kind, categories }, slot) => kind === 'nominal' && !categories && counts[slot])
    .map(({ name }) => name);
  const notes = [
    unknown.length > 0 &&
      `The width of ${listed(unknown)} shows only in reading: a category was taken to have ${ASSUMED_CATEGORIES} values, and a vector ${ASSUMED_VECTOR_SIZE} elements.`,
    sampled.length > 0 &&
      `The values of ${listed(sampled)} were counted in the first rows. If there are more, the run is wider than this.`,
    spread && 'Every column was counted, since those of a vector can be chosen only once it is read.',
  ];
  return {
    data: dataSize,
    test: testSize,
    exact: measures.every(({ exact }) => exact),
    excerpt: forecastExcerpt(measures[0]),
    waves: [
      ...measures.flatMap(({ waves }) => waves),
      ...(spread ? measures.map(({ parts }) => forecastReselect(parts, parts)) : []),
    ],
    sources: measures.flatMap(({ sources }) => sources),
    notes: notes.filter((note) => note !== false),
  };
}

export interface Shape {
  readonly rows: number;
  /** Numeric features, without the label. */
  readonly columns: number;
  readonly testRows?: number | undefined;
  /** Of the CSV file that holds `rows`. */
  readonly bytes?: number | undefined;
}

/** For data that is not at hand, taken to be CSV where the workers can reach it. */
export function sizeShape({ rows, columns, testRows, bytes }: Shape, resources: Resources): Sizing {
  const rowBytes = bytes ? bytes / rows : ASSUMED_BYTES_PER_VALUE * columns + 2;
  const [data, test] = [rows, ...(testRows ? [testRows] : [])].map((count) => {
    const source = { bytes: Math.ceil(count * rowBytes) };
    const file = { source, format: 'csv', coding: { gzip: false, encoding: 'utf-8' } } as const;
    const rangeBytes = rangeBytesFor(source.bytes, resources);
    const ranges = divide({ start: 0, end: source.bytes }, Math.ceil(source.bytes / rangeBytes));
    const tasks = ranges.map((range) => ({ pieces: [{ ...range, file }], rangeBytes }));
    const { wave, parts, copy } = forecastParse(tasks, { cells: count * (columns + 1) });
    return {
      wave,
      excerpt: { waves: [copy], files: copy.writes },
      size: {
        name: 'the data',
        rows: count,
        features: columns,
        categories: [],
        hasVectors: false,
        parts: parts.count,
        bytes: parts.bytes,
      },
    };
  });
  return {
    data: data.size,
    test: test?.size,
    exact: true,
    excerpt: data.excerpt,
    waves: test ? [data.wave, test.wave] : [data.wave],
    sources: [],
    notes: bytes
      ? []
      : [`The data was taken to be CSV with ${ASSUMED_BYTES_PER_VALUE} bytes a value; --bytes gives its real size.`],
  };
}
