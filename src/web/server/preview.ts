/** A look at a data set: quickly, from its first rows, or in full. */
import type * as z from 'zod';
import { inspect } from '../../api/inspect.ts';
import type { Run } from '../../core/engine/task.ts';
import { parseOptions, refuseUnknownOptions } from '../../core/options.ts';
import { lookingRun } from '../../driver/jobs/dry-run.ts';
import { allowanceOf, describeWorkers } from '../../driver/settings/workers.ts';
import { selectWhole } from '../../formats/columns/selection.ts';
import { areDocuments, readDocument } from '../../formats/documents.ts';
import type { Input } from '../../formats/input.ts';
import { openInputs } from '../../formats/load.ts';
import { type ReadOptions, readOptions } from '../../formats/options.ts';
import { openParquetFile } from '../../formats/parquet/file.ts';
import { asWanted } from '../../study/definition/axes.ts';
import type { Preview, Profile } from '../protocol.ts';

const ROWS = 8;
const MAX_COLUMNS = 60;
const MAX_CELL_LENGTH = 120;

function parseReadOptions(userOptions: object): ReadOptions {
  refuseUnknownOptions([readOptions], userOptions);
  const fields: Record<string, z.ZodType> = readOptions.shape;
  const entries = Object.entries(userOptions).map(([name, value]) => [name, asWanted(value, fields[name])]);
  return parseOptions(readOptions, Object.fromEntries(entries));
}

/** With a cell for each of `positions`. LIBSVM data and partitioned sets have none to show. */
async function firstRows(
  run: Run,
  path: string,
  input: Input,
  positions: readonly number[],
  { encoding }: ReadOptions,
): Promise<unknown[][]> {
  if (input.sample) return input.sample.slice(0, ROWS).map(({ fields }) => positions.map((at) => fields[at]));
  const used = new Set(input.locations);
  const files = (await run.find(path)).files.filter(({ location }) => used.has(location)).slice(0, ROWS);
  if (areDocuments(input)) {
    const documents = await Promise.all(files.map((file) => readDocument(run, file, encoding)));
    const rows = files.map((file, i) => [file.path, documents[i]?.text, file.path.split('/')[0]]);
    return rows.map((row) => positions.map((at) => row[at]));
  }
  if (input.detected.format !== 'parquet') return [];
  const { groups, columns, read } = await openParquetFile(run, files[0]);
  const first = groups.find(({ start, end }) => end > start);
  if (!first) return [];
  const rows = { start: first.start, end: Math.min(first.end, first.start + ROWS) };
  const cells: ArrayLike<unknown>[] = [];
  for (const { name, kind } of positions.map((at) => input.columns[at])) {
    const plain = kind !== 'vector' && columns.some(({ element }) => element.name === name);
    cells.push(plain ? await read(name, first.group, rows) : []);
  }
  return Array.from({ length: rows.end - rows.start }, (_, row) => cells.map((column) => column[row]));
}

export async function preview(path: string, userOptions: object): Promise<Preview> {
  const notes = new Set<string>();
  const run = lookingRun(allowanceOf(describeWorkers({ executor: 'local' }), {}), notes);
  const { inputs, options } = await openInputs(run, { data: path, test: undefined }, parseReadOptions(userOptions));
  const [input] = inputs;
  const selection = selectWhole(input, options);
  const { features } = selection.schema;
  const shown = [...features.keys()].filter((at) => at < MAX_COLUMNS || features[at].output);
  const { rows, exact } = await input.measure(selection);
  const sample = await firstRows(
    run,
    path,
    input,
    shown.map((at) => selection.positions[at]),
    options,
  );
  return {
    ...{ ...input.detected, rows, exact, columnCount: features.length, notes: [...notes] },
    columns: shown.map((at) => ({
      name: features[at].name,
      kind: features[at].kind,
      label: features[at].output === true,
    })),
    labelAssumed:
      features.some(({ output }) => output) &&
      options.label === undefined &&
      !input.outputs?.length &&
      input.labels !== 'apart',
    sample: sample.map((row) => row.map((cell) => String(cell ?? '').slice(0, MAX_CELL_LENGTH))),
  };
}

export async function profile(path: string, userOptions: object, signal: AbortSignal): Promise<Profile> {
  const { data, columns, classes, notes } = await inspect(path, { ...parseReadOptions(userOptions), signal });
  return { data, notes, classes, columns: columns.filter(({ role }, at) => at < MAX_COLUMNS || role === 'label') };
}
