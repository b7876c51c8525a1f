/** The sizes of a job's tables before they are read, from samples of its inputs. */

import type { Sizing, TableSize } from '../core/jobs/forecast.ts';
import type { LabelNeed } from '../core/jobs/job.ts';
import { sum } from '../core/math/numbers.ts';
import { listed } from '../core/text/wording.ts';
import { isGap } from './cells.ts';
import { matchTest } from './columns/matching.ts';
import { matchLayout, mustSpreadFor } from './columns/schema-matching.ts';
import { selectColumns } from './columns/selection.ts';
import { keptPositions, mustSpread } from './columns/spread.ts';
import { hasFileNames, withTextOnly } from './columns/text-columns.ts';
import { forecastExcerpt } from './excerpt.ts';
import { noRows } from './faults.ts';
import type { Input, InputField, Measure, Selection } from './input.ts';
import type { Opened } from './load.ts';
import { rulesOf } from './options.ts';
import { forecastReselect } from './set/reselect.ts';

/** Where nothing short of reading the data would tell. */
const ASSUMED_CATEGORIES = 10;
const ASSUMED_VECTOR_SIZE = 100;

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
  const lenient = { ...rulesOf(options, false), badRows: 'skip' } as const;
  const vectors = of('vector', ASSUMED_VECTOR_SIZE);
  const [dataSize, testSize] = measures.map(
    ({ rows, parts }, i): TableSize => ({
      name: inputs[i].name,
      schema: chosen.schema,
      rows,
      features: fields.length - vectors.length + sum(vectors),
      categories: of('nominal', ASSUMED_CATEGORIES),
      hasVectors: vectors.length > 0 || fields.some(({ sparse }) => sparse),
      named: opened.id
        ? inputs[i].id !== undefined
        : fields.every(({ kind }) => kind === 'text') && hasFileNames(inputs[i]),
      parts: parts.count,
      bytes: parts.bytes,
      loadSample:
        i > 0 || spread ? undefined : (inMemory, wanted) => data.loadSample?.(chosen, lenient, inMemory, wanted),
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
