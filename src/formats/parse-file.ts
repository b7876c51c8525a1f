/**
 * Parses a file in a wave of byte ranges.
 *
 * A task cannot tell whether a line end near its start lies inside quotes, so it assumes not and
 * reports where it began and stopped. The ranges must then chain, each beginning where the last
 * stopped; one that does not is parsed again from the right byte. So every record is read once.
 */
import { inputError } from '../core/errors.ts';
import { clamp } from '../core/numbers.ts';
import { divide } from '../core/range.ts';
import { assembleTable, type PartitionSummary, type Table } from '../core/table.ts';
import type { Resources, Run } from '../core/task.ts';
import { counted, MEGABYTE } from '../core/wording.ts';
import { detectDecimalMark } from './csv/dialect.ts';
import { type Layout, noRows } from './layout.ts';
import type { ReadOptions } from './options.ts';
import { type FileFormat, type ParseInput, type ParseOutput, parseRange } from './parse-task.ts';
import { fieldsOf, type Selection } from './selection.ts';

/** A range's text, its cells as float64 (up to four times that, twice while they grow) and the packed columns. */
const WORKING_BYTES_PER_BYTE = 16;

/** Several ranges a worker for balance, small enough to stay near the cache and well within memory. */
export function rangeBytesFor(fileBytes: number, { workers, taskBytes }: Resources): number {
  const balanced = clamp(fileBytes / (4 * workers), MEGABYTE, 8 * MEGABYTE);
  return Math.min(balanced, taskBytes / (2 * WORKING_BYTES_PER_BYTE));
}

async function formatOf(run: Run, layout: Layout, selection: Selection, options: ReadOptions): Promise<FileFormat> {
  const { sample, delimiter, keel } = layout;
  const fields = fieldsOf(selection.schema);
  const numeric = selection.positions.filter((_, slot) => fields[slot].kind === 'numeric');
  const decimal = options.decimal ?? detectDecimalMark(layout.name, sample, numeric);
  const sampledBytes = (sample.at(-1)?.start.byte ?? 0) - layout.dataStart.byte;
  return {
    ...selection,
    source: await run.share(layout.source),
    dialect: { delimiter, decimal, keel },
    width: layout.columns.length,
    missing: options.missing,
    bytesPerRow: Math.max(2 * layout.columns.length, sample.length > 1 ? sampledBytes / (sample.length - 1) : 0),
  };
}

/** The ranges that began somewhere other than where the one before them stopped, up to the first real fault. */
function misaligned(inputs: readonly ParseInput[], outputs: readonly ParseOutput[]): Map<number, ParseInput> {
  const again = new Map<number, ParseInput>();
  for (let i = 1; i < outputs.length; i++) {
    const before = outputs[i - 1];
    if ('fault' in before) {
      if (again.size === 0) break;
    } else if (before.nextByte !== outputs[i].firstByte && !again.has(i - 1)) {
      again.set(i, {
        ...inputs[i],
        start: before.nextByte,
        end: Math.max(inputs[i].end, before.nextByte),
        aligned: true,
      });
    }
  }
  return again;
}

export async function parseFile(run: Run, layout: Layout, selection: Selection, options: ReadOptions): Promise<Table> {
  const data = { start: layout.dataStart.byte, end: layout.source.bytes };
  if (data.start >= data.end) throw noRows(layout.name);
  const format = await formatOf(run, layout, selection, options);
  const rangeBytes = rangeBytesFor(data.end, run.resources);
  const ranges = divide(data, Math.ceil((data.end - data.start) / rangeBytes));
  const inputs = ranges.map((range, i) => ({ ...range, format, aligned: i === 0 }));
  const outputs = await run.wave(parseRange, inputs);
  for (let again = misaligned(inputs, outputs); again.size > 0; again = misaligned(inputs, outputs)) {
    const redone = await run.wave(parseRange, [...again.values()]);
    for (const [i, position] of [...again.keys()].entries()) outputs[position] = redone[i];
  }
  const summaries: PartitionSummary[] = [];
  let emptyRows = 0;
  let line = layout.dataStart.line;
  for (const output of outputs) {
    if ('fault' in output) throw inputError(`Line ${line + output.linesBefore} of ${layout.name} ${output.fault}.`);
    summaries.push(output.summary);
    line += output.lines;
    emptyRows += output.emptyRows;
  }
  if (emptyRows > 0)
    run.note(`Skipped ${counted(emptyRows, 'row')} of ${layout.name} with no values, which get no row number.`);
  const table = assembleTable(layout.name, selection.schema, summaries);
  if (table.rows === 0) throw noRows(layout.name);
  return table;
}
