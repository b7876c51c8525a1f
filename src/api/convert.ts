import { basename } from 'node:path';
import type * as z from 'zod';
import { usedRows } from '../core/data/table.ts';
import { sizeOf } from '../core/data/vector.ts';
import { inputError, reasonOf } from '../core/errors.ts';
import { sum } from '../core/math/numbers.ts';
import { parseOptions } from '../core/options.ts';
import { listed, namesFlag } from '../core/text/wording.ts';
import type { Account } from '../driver/engine/session.ts';
import { checkDataOptions, type DataJob, type DataJobOptions, withData } from '../driver/jobs/data-job.ts';
import { convertOptions, type Destination, openDestination, refuseOwnInput } from '../driver/outputs/destination.ts';
import { expires, writeFile } from '../driver/outputs/publish.ts';
import { RESULT_FORMAT_VERSION } from '../driver/result.ts';
import type { Resumption } from '../driver/runs/lease.ts';
import { encodeFile } from '../formats/encode.ts';
import type { Data } from '../formats/load.ts';
import { saveSet } from '../formats/set/write.ts';
import { absolute } from '../storage/open.ts';

/** The flags of `mayfly convert`, in camel case. */
export type ConvertOptions = DataJobOptions & z.input<typeof convertOptions>;

export interface Conversion extends Account {
  readonly formatVersion: number;
  readonly destination: string;
  readonly format: Destination['format'];
  /** What was written. A vector counts as a column for each of its elements. */
  readonly rows: number;
  readonly columns: number;
  readonly bytes: number;
}

/** Postal codes and the like are read as numbers, which a copy would then spell without their zeros. */
function noteLeadingZeros({ run, input, table }: DataJob): void {
  const numeric = new Set(table.schema.features.filter(({ kind }) => kind === 'numeric').map(({ name }) => name));
  const padded = input.columns
    .filter(({ name }, at) => numeric.has(name) && input.sample?.some(({ fields }) => /^0\d+$/.test(fields[at] ?? '')))
    .map(({ name }) => name);
  if (padded.length > 0)
    run.note(
      `Warning: numbers in ${listed(padded)} lose their leading zeros; ${namesFlag('--categorical', padded)} keeps them.`,
    );
}

/** Returns the bytes written. */
async function write(job: DataJob, destination: Destination, signal: AbortSignal | undefined): Promise<number> {
  const { uniqueName, run, input, table } = job;
  const { store } = destination;
  const { named } = input;
  if (destination.format === 'set') {
    const live = destination.earlier.includes(uniqueName);
    const bytes = await saveSet(run, table, { store, folder: uniqueName, named, signal, live });
    for (const folder of destination.earlier.filter((each) => each !== uniqueName)) {
      await store
        .removeFolder(folder)
        .catch((error) => run.note(`Warning: parts of the earlier set were left behind (${reasonOf(error)}).`));
    }
    return bytes;
  }
  const { format, gzip, key } = destination;
  const pieces = await encodeFile(run, table, {
    format,
    gzip,
    named,
    relation: basename(key).replace(/\..*/, '').replaceAll(':', '_') || 'data',
  });
  return writeFile(destination, pieces, job, signal);
}

/**
 * Writes data in the format that the destination's extension names, or as a partitioned set, which
 * later runs open without parsing. The destination appears whole or not at all.
 *
 * @example
 * await convert('logs/*.csv.gz', 'logs.parquet');
 */
export function convert(data: Data, destination: string, options: ConvertOptions = {}): Promise<Conversion> {
  return runConversion(data, destination, options);
}

export async function runConversion(
  data: Data,
  destination: string,
  options: ConvertOptions,
  resumed?: Resumption,
): Promise<Conversion> {
  checkDataOptions(options, convertOptions);
  const target = await openDestination(destination, parseOptions(convertOptions, options));
  return withData({ command: 'convert', data, destination: absolute(destination), resumed }, options, async (job) => {
    const { input, table } = job;
    refuseOwnInput(target, input.locations);
    const rows = usedRows(table);
    if (rows === 0)
      throw inputError(`Every row of ${table.name} has a gap, so --missing drop leaves none; leave that out.`);

    noteLeadingZeros(job);
    if (expires(destination, job.store))
      job.run.note(
        `Warning: ${destination} is under runs/, where a stage's bucket deletes objects after 7 days; move it.`,
      );
    const bytes = await write(job, target, options.signal);
    const columns = sum(table.schema.features.map(sizeOf));
    return {
      formatVersion: RESULT_FORMAT_VERSION,
      destination,
      format: target.format,
      rows,
      columns,
      bytes,
      ...(await job.account()),
    };
  });
}
