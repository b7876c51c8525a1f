/**
 * Parses text files in a wave: a large one by byte ranges, small ones several to a task.
 *
 * A task cannot tell whether a line end near its start lies inside quotes, so it guesses and
 * reports where it began and stopped. The ranges must then chain, each beginning where the last
 * stopped; one that does not is parsed again from the right byte. So every record is read once.
 */
import { inputError } from '../../core/errors.ts';
import { sum } from '../../core/numbers.ts';
import { batched, divide } from '../../core/range.ts';
import type { Table } from '../../core/table.ts';
import type { Resources, Run } from '../../core/task.ts';
import { counted } from '../../core/wording.ts';
import type { Selection } from '../input.ts';
import { GZIP_RATIO, rangeBytesFor } from '../limits.ts';
import type { Rules } from '../options.ts';
import { gather } from '../partition/gather.ts';
import { finishTable, type Loaded } from '../partition/table.ts';
import type { Parsed } from './copy.ts';
import { guessedEncodingNote } from './encoding.ts';
import { type Fault, type ParseInput, type ParseOutput, type Piece, parseText } from './parse-task.ts';
import type { FilePlan } from './record-reader.ts';
import { isStreamed } from './stream.ts';

/** Each file costs a task some requests, however small it is. */
const MAX_FILES_PER_TASK = 200;

const textBytes = ({ source, coding }: FilePlan): number => source.bytes * (coding.gzip ? GZIP_RATIO : 1);

function piecesOf(file: FilePlan, rangeBytes: number): Piece[] {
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
    files.flatMap((file) => piecesOf(file, rangeBytes)),
    weightOf,
    rangeBytes,
  ).map((pieces) => ({ pieces, rangeBytes }));
}

/** The ranges that began somewhere other than where the one before them stopped, up to the first real fault. */
function misaligned(inputs: readonly ParseInput[], outputs: readonly ParseOutput[]): Map<number, ParseInput> {
  const again = new Map<number, ParseInput>();
  for (let i = 1; i < outputs.length; i++) {
    const [piece] = inputs[i].pieces;
    const [{ nextByte }] = outputs[i - 1].reports;
    if (outputs[i - 1].reports.some(({ fault }) => fault)) {
      if (again.size === 0) break;
    } else if (!piece.aligned && nextByte !== outputs[i].reports[0].firstByte && !again.has(i - 1)) {
      again.set(i, { ...inputs[i], pieces: [{ ...piece, start: nextByte, aligned: true }] });
    }
  }
  return again;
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
  const outputs = await run.wave(parseText, inputs);
  for (let again = misaligned(inputs, outputs); again.size > 0; again = misaligned(inputs, outputs)) {
    const redone = await run.wave(parseText, [...again.values()]);
    for (const [i, position] of [...again.keys()].entries()) outputs[position] = redone[i];
  }
  let line = 0;
  let swallowed: string | undefined;
  const loaded = outputs.map(({ reports, stored }, task): Loaded => {
    let firstSkipped: string | undefined;
    for (const [i, report] of reports.entries()) {
      const { file, aligned } = inputs[task].pieces[i];
      const sentence = ({ linesBefore, message }: Fault): string =>
        `Line ${line + linesBefore} of ${file.source.name} ${message}`;
      if (aligned) line = file.dataStart.line;
      if (report.fault) throw inputError(`${sentence(report.fault)}.`);
      firstSkipped ??= report.firstSkipped && sentence(report.firstSkipped);
      swallowed ??=
        report.swallowedAt === undefined
          ? undefined
          : sentence({
              linesBefore: report.swallowedAt,
              message: 'has a quoted value of several lines that each look like a row',
            });
      line += report.lines;
      if (report.endsInTotal)
        run.note(
          `Warning: the last row of ${file.source.name} looks like a total, and was read as data; if it is one, remove it.`,
        );
    }
    return { stored, firstSkipped };
  });
  const reports = outputs.flatMap((output) => output.reports);
  const emptyRows = sum(reports.map((report) => report.emptyRows));
  if (emptyRows > 0)
    run.note(`Skipped ${counted(emptyRows, 'row')} of ${name} with no values, which get no row number.`);
  if (swallowed) run.note(`Warning: ${swallowed}; look for a stray quote.`);
  if (reports.some((report) => report.guessedEncoding)) run.note(guessedEncodingNote(name));
  return { table: finishTable(run, name, gather(schema).schema, loaded), parsed: parsedBy(inputs, outputs) };
}
