/**
 * Some of an input's rows as a file of its own format. Text, Parquet and NumPy are copied as they are stored. Anything else, and files
 * that are not laid out alike, are read again with all their columns and written as `convert` would.
 */

import { maskOf, narrower, type RowSet } from '../core/data/groups.ts';
import type { Schema } from '../core/data/schema.ts';
import { assembleTable, type Partition, type PartitionSummary, type Table } from '../core/data/table.ts';
import type { Ref, Run, Task } from '../core/engine/task.ts';
import { inputError, MayflyError } from '../core/errors.ts';
import type { Sizes, WaveForecast } from '../core/jobs/forecast.ts';
import type { Inputs, OutputFile } from '../core/jobs/job.ts';
import type { Range } from '../core/math/range.ts';
import { encodeFile, encodePartition, type FileFormat } from './encode.ts';
import type { Input, LoadedTable, Measure } from './input.ts';
import type { ReadOptions } from './options.ts';
import { mergeCensuses } from './partition/census.ts';
import { storePartition } from './partition/store.ts';
import { withRows } from './partition/subset.ts';
import { forecastReselect } from './set/reselect.ts';

interface SubsetInput extends Range {
  readonly partition: Ref<Partition>;
  readonly name: string;
  readonly schema: Schema;
  /** Only the partitions that overlap this one. They come from another reading, and may be cut elsewhere. */
  readonly chosen: RowSet;
}

export const subsetPartition: Task<SubsetInput, PartitionSummary> = {
  name: 'subset',
  phase: 'reduce',
  uncached: true,
  async run({ start, end, partition, name, schema, chosen }, context) {
    const [mask, whole] = [await maskOf(context, chosen, { start, end }), await context.get(partition)];
    const rows = new Int32Array(mask.length).map((_, row) => row).filter((row) => mask[row] === 1);
    const damaged = rows.find((row) => whole.dropped?.[row] === 1);
    if (damaged !== undefined)
      throw inputError(`Row ${start + damaged} of ${name} has a bad value in a column that the job left out.`);
    const { features: columns } = withRows(whole, rows);
    const draft = { rows: rows.length, columns, damaged: undefined, doubts: { rounded: [], misjudged: [] } };
    return (await storePartition(context, draft, schema, { missing: 'fill', badRows: 'error', whole: true })).summary;
  },
};

async function chosenRowsTable(run: Run, { name, schema, parts }: Table, chosen: RowSet): Promise<Table> {
  const within = narrower(chosen);
  const inputs = parts.map(({ start, end, ref }) => ({
    start,
    end,
    partition: ref,
    name,
    schema,
    chosen: within({ start, end }),
  }));
  return assembleTable(name, schema, await run.wave(subsetPartition, inputs));
}

/** Mayfly writes neither a set nor a new NumPy array here, so their rows go to Parquet, which holds all that they do. */
function formatFor({ format, delimiter }: Input['detected']): FileFormat {
  if (format === 'set' || format === 'npy') return 'parquet';
  if (format === 'csv' && delimiter === 'tab') return 'tsv';
  return format === 'arrays' || format === 'text' ? 'csv' : format;
}

type Reread = (changes: Partial<ReadOptions>) => Promise<Table>;

/** If `first` fails on bad input, calls `otherwise` with the error. */
function unlessBad<T>(first: Promise<T>, otherwise: (fault: MayflyError) => Promise<T>): Promise<T> {
  return first.catch((error) =>
    error instanceof MayflyError && error.kind === 'input' ? otherwise(error) : Promise.reject(error),
  );
}

/** Columns keep their order. In CSV, which has no types, all but the job's numbers keep their spelling too. */
function everyColumn({ columns, detected }: Input, { features }: Schema): Partial<ReadOptions> {
  const all = { features: undefined, ignore: undefined, missing: 'fill' } as const;
  if (detected.format !== 'csv') return all;
  const numbers = new Set(features.filter(({ kind }) => kind === 'numeric').map(({ name }) => name));
  const names = columns.map(({ name }) => name);
  return { ...all, label: undefined, numeric: [...numbers], categorical: names.filter((name) => !numbers.has(name)) };
}

export function excerpter(
  run: Run,
  input: Input,
  { copier, schema }: LoadedTable,
  reread: Reread,
): NonNullable<Inputs['excerpt']> {
  const format = formatFor(input.detected);
  const usual = format === 'keel' ? 'dat' : format;

  async function rewrite(chosen: RowSet, stem: string): Promise<OutputFile> {
    const rowsWith = async (changes: Partial<ReadOptions>): Promise<Table> =>
      chosenRowsTable(run, await reread(changes), chosen);
    const table = await unlessBad(rowsWith(everyColumn(input, schema)), (fault) => {
      run.note(
        `Warning: the kept rows have only the columns that the job used. ${fault.message.replace(/; [^"]*$/, '.')}`,
      );
      return rowsWith({});
    });
    return {
      name: `${stem}.${usual}`,
      pieces: await encodeFile(run, table, { format, gzip: false, relation: stem, named: input.named }),
    };
  }

  return (chosen, stem) => {
    if (!copier) return rewrite(chosen, stem);
    const copying = copier.copy(chosen).then((pieces) => ({ name: `${stem}.${copier.extension ?? usual}`, pieces }));
    return unlessBad<OutputFile>(copying, () => rewrite(chosen, stem));
  };
}

/** If the rows must be re-encoded, each step is roughly estimated as one more pass over the partitions. */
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
