/** The reduce: merges the groups in one range of keys, and writes their lines and, for later steps, as partitions. */

import { packTexts, type Texts } from '../../core/data/texts.ts';
import type { Objects, Ref } from '../../core/engine/task.ts';
import type { Volume } from '../../core/jobs/forecast.ts';
import { addAll, type ExactSum, rounded } from '../../core/math/exact-sum.ts';
import { divide } from '../../core/math/range.ts';
import { compareText } from '../../core/text/order.ts';
import { TimeZone } from '../../core/text/time-zone.ts';
import type { KeyRange } from '../../dataflow/by-key-range.ts';
import { readSorted } from '../../dataflow/by-key-range.ts';
import { defineStage } from '../../dataflow/stage.ts';
import type { RowPiece, RowTable } from '../../dataflow/write-rows.ts';
import { PLAIN_NUMBERS } from '../../formats/cells.ts';
import { csvLineWriter } from '../../formats/csv/write.ts';
import type { Selection } from '../../formats/input.ts';
import type { Rules } from '../../formats/options.ts';
import { ColumnBuilder } from '../../formats/partition/column-builder.ts';
import type { Loaded } from '../../formats/partition/table.ts';
import { TextOut } from '../../formats/write/text-out.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { bucketText } from './buckets.ts';
import { type GroupBlock, KEY_MARK, TIME_BIAS, type Value } from './groups.ts';
import { GROUP_SHARE } from './plan.ts';
import { keyColumnsOf, type Query } from './query.ts';
import { GROUPS_FILE } from './summary.ts';
import { Totaller } from './totals.ts';

export interface MergeArgs {
  readonly shape: Ref<{ readonly query: Query; readonly values: readonly Value[] }>;
  /** The columns that later steps take, if there are any. */
  readonly table: { readonly selection: Selection; readonly rules: Rules } | undefined;
  readonly storesRows: boolean;
  /** Whether the lines are staged, and not written as CSV. */
  readonly staged: boolean;
}

/** Some of a reducer's groups. */
export interface Written {
  readonly groups: number;
  readonly lines: RowPiece;
  readonly names: Ref<readonly Texts[]>;
  readonly loaded: Loaded | undefined;
  /** For each number, the records that lack it. */
  readonly gaps: readonly number[];
}

interface Group {
  readonly key: string;
  /** Where its counts begin. */
  readonly first: number;
  readonly sums: ExactSum[];
}

interface Merged {
  readonly groups: readonly Group[];
  readonly counts: Float64Array;
}

const CELLS_PER_PARTITION = 2 ** 18;

/** After the key columns. */
export function measureColumnsOf({ numbers, counted }: Query, values: readonly Value[]): string[] {
  return [
    'count',
    ...(['sum', 'mean'] as const).flatMap((kind) =>
      numbers.filter((each) => each[kind]).map(({ name }) => `${kind}_${name}`),
    ),
    ...values.map(([of, text]) => `${counted[of].name}=${text}`),
  ];
}

export function groupsTable(query: Query, values: readonly Value[], staged: boolean): Omit<RowTable, 'cells'> {
  const names = measureColumnsOf(query, values);
  const isCount = (at: number): boolean => at === 0 || (at >= names.length - values.length && !query.shares);
  const columns = names.map((name, at) => ({ name, type: isCount(at) ? ('integer' as const) : ('number' as const) }));
  return { name: GROUPS_FILE, keys: keyColumnsOf(query), columns, staged };
}

async function merge(
  objects: Objects,
  input: KeyRange<GroupBlock>,
  numbers: number,
  values: readonly Value[],
): Promise<Merged> {
  const { from, before } = input;
  const width = 1 + numbers + values.length;
  const cellOf = new Map(values.map((value, i) => [value.join(), 1 + numbers + i]));
  const groups = new Map<string, Group>();
  let counts = new Float64Array(64 * width);
  for await (const block of readSorted(objects, input)) {
    const own = Array.from({ length: 1 + numbers }, (_, cell) => cell);
    const cells = Int32Array.from([...own, ...block.values.map((value) => cellOf.get(value.join()) ?? 0)]);
    for (const [i, key] of block.keys.entries()) {
      if (key < from || (before !== undefined && key >= before)) continue;
      const group = groups.get(key) ?? { key, first: groups.size * width, sums: own.slice(1).map(() => []) };
      groups.set(key, group);
      if (group.first === counts.length) {
        const larger = new Float64Array(2 * counts.length);
        larger.set(counts);
        counts = larger;
      }
      for (let at = 0; at < cells.length; at++) counts[group.first + cells[at]] += block.counts[i * cells.length + at];
      for (let at = i * numbers; at < (i + 1) * numbers; at++)
        addAll(group.sums[at - i * numbers], block.terms.subarray(block.ends[at - 1] ?? 0, block.ends[at]));
    }
  }
  return { counts, groups: [...groups.values()].sort((a, b) => compareText(a.key, b.key)) };
}

/** Row after row, in the order of `measureColumnsOf`. The mean of no numbers is NaN. */
function measuresOf(
  { groups, counts }: Merged,
  { numbers, shares }: Query,
  values: number,
  width: number,
): Float64Array {
  const measures = new Float64Array(groups.length * width);
  let to = 0;
  for (const { first, sums } of groups) {
    measures[to++] = counts[first];
    for (const [i, { sum }] of numbers.entries()) if (sum) measures[to++] = rounded(sums[i]);
    for (const [i, { mean }] of numbers.entries()) if (mean) measures[to++] = rounded(sums[i]) / counts[first + 1 + i];
    for (let at = first + 1 + numbers.length, end = at + values; at < end; at++)
      measures[to++] = shares ? counts[at] / counts[first] : counts[at];
  }
  return measures;
}

function keyReader(query: Query): (key: string) => string[] {
  const [{ span }, zone, count] = [query, new TimeZone(query.timeZone), keyColumnsOf(query).length];
  let [bucket, text] = ['', ''];
  return (key) => {
    const parts = key.split(KEY_MARK, count);
    if (span === undefined) return parts;
    if (parts[0] !== bucket) [bucket, text] = [parts[0], bucketText(Number(parts[0]) - TIME_BIAS, span, zone)];
    return parts.with(0, text);
  };
}

function storeRows(
  objects: Objects,
  keys: readonly (readonly string[])[],
  measures: Float64Array,
  { selection, rules }: NonNullable<MergeArgs['table']>,
): Promise<Loaded> {
  const [parts, width] = [keys[0].length, measures.length / keys.length];
  const builder = new ColumnBuilder(selection.schema, { ...rules, gaps: undefined }, keys.length);
  for (const at of selection.positions)
    builder.addCells((reader, row) =>
      at < parts ? reader.text(keys[row][at], PLAIN_NUMBERS, true) : reader.number(measures[row * width + at - parts]),
    );
  return builder.store(objects, (row) => `The group ${keys[row].join(', ')}`);
}

/** A group is written, or stored, in about this share of the bytes that it is held in. */
const WRITTEN_SHARE = 1 / 6;

/** Its units are the bytes that its groups would take if no two maps had the same one. */
export const mergeGroups = defineStage({
  name: 'aggregate-reduce',
  phase: 'reduce',
  tasksOption: 'reducers',
  uncached: true,
  remedy: 'raise --reducers',
  cost: (bytes, { storesRows }: MergeArgs) => ({
    seconds: bytes / PER_SECOND.mergedGroupBytes,
    bytes: bytes / GROUP_SHARE,
    writes: new Array<Volume>(storesRows ? 2 : 1).fill({ count: 1, bytes: WRITTEN_SHARE * bytes }),
  }),
  async run(keys: KeyRange<GroupBlock>, input, context) {
    const { query, values } = await context.get(input.shape);
    const { groups, counts } = await merge(context, keys, query.numbers.length, values);
    const { columns } = groupsTable(query, values, input.staged);
    const [width, keysOf, writeCsv] = [columns.length, keyReader(query), csvLineWriter(columns)];
    const written: Written[] = [];
    const totaller = new Totaller(query.span, values.length);
    const count = Math.min(groups.length, Math.ceil((groups.length * (width + 8)) / CELLS_PER_PARTITION));
    for (const { start, end } of divide({ start: 0, end: groups.length }, count)) {
      const own = groups.slice(start, end);
      const [keys, measures] = [
        own.map(({ key }) => keysOf(key)),
        measuresOf({ groups: own, counts }, query, values.length, width),
      ];
      for (const [i, { first }] of own.entries())
        totaller.add(keys[i], counts[first], counts, first + 1 + query.numbers.length);
      const [byColumn, out] = [keys[0].map((_, column) => keys.map((parts) => parts[column])), new TextOut()];
      const names = byColumn.map(packTexts);
      if (!input.staged) writeCsv(out, { keys: byColumn, cells: measures });
      const refs = await context.putEach<unknown>([
        input.staged ? { keys: names, cells: measures } : out.view(),
        input.table ? names : [],
      ]);
      written.push({
        ...({ lines: { ...refs[0], lines: own.length }, names: refs[1] } as Pick<Written, 'lines' | 'names'>),
        groups: own.length,
        loaded: input.table && (await storeRows(context, keys, measures, input.table)),
        gaps: query.numbers.map((_, i) =>
          own.reduce((lack, { first }) => lack + counts[first] - counts[first + 1 + i], 0),
        ),
      });
    }
    return { written, totals: totaller.totals() };
  },
});
