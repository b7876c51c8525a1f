/**
 * Some of an input's rows as a file of its own format. Text is copied as it was written. Anything else, and files that
 * are not laid out alike, are read again with all their columns and written as `convert` would.
 */
import type { Inputs } from '../core/algorithm.ts';
import { MayflyError } from '../core/errors.ts';
import type { Sizes, WaveForecast } from '../core/forecast.ts';
import { memberRows, narrower, type RowSet } from '../core/groups.ts';
import type { Range } from '../core/range.ts';
import { assembleTable, type Partition, type PartitionSummary, type Schema, type Table } from '../core/table.ts';
import type { Ref, Run, Task } from '../core/task.ts';
import { mergeCensuses } from './census.ts';
import type { Input, LoadedTable, Measure } from './input.ts';
import { copyText } from './lines/copy.ts';
import type { ReadOptions } from './options.ts';
import { storePartition } from './partition/store.ts';
import { withRows } from './partition/subset.ts';
import { forecastReselect } from './set/reselect.ts';
import { encodeFile, encodePartition, type FileFormat } from './write/file.ts';

interface SubsetInput extends Range {
  readonly partition: Ref<Partition>;
  readonly schema: Schema;
  /** Only the partitions that overlap this one. They come from another reading, and may be cut elsewhere. */
  readonly chosen: RowSet;
}

export const subsetPartition: Task<SubsetInput, PartitionSummary> = {
  name: 'subset',
  phase: 'reduce',
  uncached: true,
  async run({ start, end, partition, schema, chosen }, context) {
    const rows = new Int32Array(end - start);
    let count = 0;
    for (const part of chosen.parts) {
      const [first, last] = [Math.max(start, part.start), Math.min(end, part.end)];
      for (const row of memberRows(await context.get(part.groups), chosen, first - part.start, last - part.start))
        rows[count++] = part.start + row - start;
    }
    const { features: columns } = withRows(await context.get(partition), rows.subarray(0, count));
    const draft = { rows: count, columns, damaged: undefined, doubts: { rounded: [], misjudged: [] } };
    return (await storePartition(context, draft, schema, { missing: 'fill', badRows: 'error', whole: true })).summary;
  },
};

async function subsetOf(run: Run, { name, schema, parts }: Table, chosen: RowSet): Promise<Table> {
  const within = narrower(chosen);
  const inputs = parts.map(({ start, end, ref }) => ({
    start,
    end,
    partition: ref,
    schema,
    chosen: within({ start, end }),
  }));
  return assembleTable(name, schema, await run.wave(subsetPartition, inputs));
}

/** Sets are Mayfly's own, so their rows go to Parquet, which holds all that they do. */
function formatFor({ format, delimiter }: Input['detected']): FileFormat {
  if (format === 'set') return 'parquet';
  if (format === 'csv' && delimiter === 'tab') return 'tsv';
  return format === 'arrays' || format === 'text' ? 'csv' : format;
}

type Reread = (changes: Partial<ReadOptions>) => Promise<Table>;

/** Columns that the job left out come along, unless one of them cannot be read. */
async function everyColumn(run: Run, { name, columns }: Input, reread: Reread): Promise<Table> {
  try {
    return await reread({ features: undefined, ignore: undefined, missing: 'fill', badRows: 'error' });
  } catch (error) {
    if (!(error instanceof MayflyError && error.kind === 'input')) throw error;
  }
  const table = await reread({});
  if (table.schema.features.length < columns.length)
    run.note(`Warning: not all of ${name} can be read, so its kept rows have only the columns that the job used.`);
  return table;
}

export function excerpter(
  run: Run,
  input: Input,
  { parsed }: LoadedTable,
  reread: Reread,
): NonNullable<Inputs['excerpt']> {
  const format = formatFor(input.detected);
  const usual = format === 'keel' ? 'dat' : format;
  return async (chosen, stem) => {
    if (parsed) {
      const own = /[^/]\.([a-z][a-z0-9]{0,7})$/i.exec(parsed[0].pieces[0].file.source.name.replace(/\.gz$/i, ''));
      return { name: `${stem}.${own?.[1] ?? usual}`, pieces: await copyText(run, parsed, chosen) };
    }
    const table = await subsetOf(run, await everyColumn(run, input, reread), chosen);
    const pieces = await encodeFile(run, table, { format, gzip: false, relation: stem, named: input.named });
    return { name: `${stem}.${usual}`, pieces };
  };
}

/** Without text to copy, each step is reckoned roughly, as one more pass over the partitions. */
export function forecastExcerpt({ copy, waves, parts }: Measure): Sizes['excerpt'] {
  if (copy) return { waves: [copy], files: copy.writes };
  const pass = ({ name, phase }: Pick<WaveForecast, 'name' | 'phase'>): WaveForecast => ({
    ...forecastReselect(parts, parts),
    name,
    phase,
  });
  const census = { ...pass(mergeCensuses), tasks: 1, seconds: 0.01, reads: { ...parts, bytes: 0 }, writes: [] };
  return { waves: [...waves, pass(subsetPartition), census, pass(encodePartition)], files: [parts] };
}
