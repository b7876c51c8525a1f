import type { Table } from '../../core/data/table.ts';
import type { Resources, Run } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import { batched, divide } from '../../core/math/range.ts';
import type { Selection } from '../input.ts';
import { GZIP_RATIO, rangeBytesFor } from '../limits.ts';
import { chainedWave, reviewReports } from '../lines/chain.ts';
import type { Piece } from '../lines/piece.ts';
import type { FilePlan } from '../lines/record-reader.ts';
import { isStreamed } from '../lines/stream.ts';
import type { Rules } from '../options.ts';
import { gather } from '../partition/gather.ts';
import { finishTable } from '../partition/table.ts';
import type { Parsed } from './copy.ts';
import { type ParseInput, type ParseOutput, parseText } from './parse-task.ts';

/** Each file costs a task some requests, however small it is. */
const MAX_FILES_PER_TASK = 200;
const PARTS_OF_A_SAMPLE = 4;

const textBytes = ({ source, coding }: FilePlan): number => source.bytes * (coding.gzip ? GZIP_RATIO : 1);

function filePieces(file: FilePlan, rangeBytes: number): Piece[] {
  const start = file.dataStart.byte;
  if (isStreamed(file.coding)) return [{ file, start, end: Number.POSITIVE_INFINITY, aligned: true }];
  const end = file.source.bytes;
  return divide({ start, end }, Math.ceil((end - start) / rangeBytes)).map((range, i) => ({
    ...range,
    file,
    aligned: i === 0,
  }));
}

/** A file's own declarations say which of its values are valid. */
function declaredBy({ declared }: FilePlan, schema: Selection['schema']): Selection['schema'] {
  if (!declared) return schema;
  const features = schema.features.map((field, slot) => ({ ...field, categories: declared[slot] ?? undefined }));
  return { features, label: schema.label && { ...schema.label, categories: declared[features.length] ?? undefined } };
}

export function planTasks(
  resources: Resources,
  files: readonly FilePlan[],
): Pick<ParseInput, 'pieces' | 'rangeBytes'>[] {
  const rangeBytes = rangeBytesFor(sum(files.map(textBytes)), resources);
  const weightOf = ({ file }: Piece): number =>
    file.declared ? Number.POSITIVE_INFINITY : Math.max(textBytes(file), rangeBytes / MAX_FILES_PER_TASK);
  return batched(
    files.flatMap((file) => filePieces(file, rangeBytes)),
    weightOf,
    rangeBytes,
  ).map((pieces) => ({ pieces, rangeBytes }));
}

function parsedBy(inputs: readonly ParseInput[], outputs: readonly ParseOutput[]): Parsed[] {
  let row = 0;
  return outputs.map(({ reports, stored }, task) => {
    const { pieces, rangeBytes } = inputs[task];
    const start = row;
    row += sum(stored.map(({ summary }) => summary.rows));
    const read = reports.map(({ firstByte, nextByte }, i) => ({
      file: pieces[i].file,
      start: firstByte,
      end: nextByte,
    }));
    return { pieces: read, rows: { start, end: row }, rangeBytes };
  });
}

/** The rows of some pieces that need not be adjacent. A piece with a fault is passed over. */
export async function parseSample(
  run: Run,
  name: string,
  pieces: readonly Piece[],
  schema: Selection['schema'],
  rules: Rules,
): Promise<Table> {
  const rangeBytes = Math.max(2 ** 16, Math.ceil(sum(pieces.map(({ start, end }) => end - start)) / PARTS_OF_A_SAMPLE));
  const inputs = batched(pieces, ({ start, end }) => end - start, rangeBytes).map((some) => ({
    pieces: some,
    rangeBytes,
    schema: declaredBy(some[0].file, schema),
    rules,
  }));
  return finishTable(run, name, gather(schema).schema, await run.wave(parseText, inputs));
}

export async function parseFiles(
  run: Run,
  name: string,
  files: readonly FilePlan[],
  schema: Selection['schema'],
  rules: Rules,
): Promise<{ table: Table; parsed: Parsed[] }> {
  const inputs = planTasks(run.resources, files).map((task) => ({
    ...task,
    schema: declaredBy(task.pieces[0].file, schema),
    rules,
  }));
  const outputs = await chainedWave(run, parseText, inputs);
  const loaded = reviewReports(run, name, inputs, outputs).map((firstSkipped, i) => ({ ...outputs[i], firstSkipped }));
  return { table: finishTable(run, name, gather(schema).schema, loaded), parsed: parsedBy(inputs, outputs) };
}
