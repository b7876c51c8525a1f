/**
 * A task cannot tell whether a line end near its start lies inside quotes, so it guesses, and reports where it began and stopped.
 * Each range must begin where the previous one ended. One that does not is parsed again from the right byte, so every record is
 * read once.
 */

import type { Run, Source, Task } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { counted } from '../../core/text/wording.ts';
import { guessedEncodingNote } from './encoding.ts';
import type { Fault, Piece, PieceReport } from './piece.ts';
import type { Position } from './sample.ts';

/** A task reads either whole files or one range of a file. Line numbers count from `dataStart`. */
interface Reading {
  readonly pieces: readonly Piece<{ readonly source: Source; readonly dataStart: Position }>[];
}

interface Reported {
  /** One for each piece, up to the first with a fault. */
  readonly reports: readonly PieceReport[];
}

/** The ranges that began somewhere other than where the one before them stopped, up to the first real fault. */
function misaligned<Input extends Reading>(inputs: readonly Input[], outputs: readonly Reported[]): Map<number, Input> {
  const again = new Map<number, Input>();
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

export async function chainedWave<Input extends Reading, Output extends Reported>(
  run: Run,
  task: Task<Input, Output>,
  inputs: readonly Input[],
): Promise<Output[]> {
  const outputs = await run.wave(task, inputs);
  for (let again = misaligned(inputs, outputs); again.size > 0; again = misaligned(inputs, outputs)) {
    const redone = await run.wave(task, [...again.values()]);
    for (const [i, position] of [...again.keys()].entries()) outputs[position] = redone[i];
  }
  return outputs;
}

/** Throws the first parse error, with its line number, and notes any warnings. Returns each task's first skipped row. */
export function reviewReports(
  run: Run,
  name: string,
  inputs: readonly Reading[],
  outputs: readonly Reported[],
): (string | undefined)[] {
  let line = 0;
  let swallowed: string | undefined;
  const skipped = outputs.map(({ reports }, task) => {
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
    return firstSkipped;
  });
  const reports = outputs.flatMap((output) => output.reports);
  const emptyRows = sum(reports.map((report) => report.emptyRows));
  if (emptyRows > 0)
    run.note(`Skipped ${counted(emptyRows, 'row')} of ${name} with no values, which get no row number.`);
  if (swallowed) run.note(`Warning: ${swallowed}; look for a stray quote.`);
  if (reports.some((report) => report.guessedEncoding)) run.note(guessedEncodingNote(name));
  return skipped;
}
