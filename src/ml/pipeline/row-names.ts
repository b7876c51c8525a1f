/** Adds to each line of predictions.csv what its row is: a document's file, or the time and keys of a group. */

import type { RowNames, Table } from '../../core/data/table.ts';
import type { Ref, Resources, Run, Task } from '../../core/engine/task.ts';
import type { Volume, WaveForecast } from '../../core/jobs/forecast.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import { inShares, lowerBound, shareCount } from '../../core/math/range.ts';
import { csvField } from '../../formats/csv/write.ts';
import { TextPieces } from '../../formats/write/text-pieces.ts';

interface NamingInput {
  /** Each has whole lines, which begin with the numbers of their rows, ascending. */
  readonly pieces: readonly Ref<Uint8Array>[];
  readonly parts: Ref<RowNames['parts']>;
}

const NAMED_FILE = 'predictions.csv';
const MAX_PIECES_PER_TASK = 16;
/** A label in quotes may have line ends of its own. */
const LINE = /(?:[^"\n]+|"[^"]*")+/g;
/** What a name is taken to need, and a rough rate of one core. */
const BYTES_PER_NAME = 32;
const LINES_PER_SECOND = 2e6;

export const nameRows: Task<NamingInput, Ref<Uint8Array>[]> = {
  name: 'name-rows',
  phase: 'reduce',
  uncached: true,
  async run({ pieces, ...input }, context) {
    const parts = await context.get(input.parts);
    const ends = parts.map(({ end }) => end);
    const named: Ref<Uint8Array>[] = [];
    let held = { start: 0, end: 0, names: [] as readonly string[] };
    for (const piece of pieces) {
      const text = new TextPieces();
      for (const [line] of Buffer.from(await context.get(piece))
        .toString()
        .matchAll(LINE)) {
        const row = Number.parseInt(line, 10);
        if (row >= held.end) {
          const part = parts[lowerBound(ends, row + 1)];
          held = { ...part, names: await context.get(part.names) };
        }
        text.out.text(`${line},${held.names[row - held.start]}\n`);
        text.cutIfFull();
      }
      named.push(...(await context.putEach(text.finish())));
    }
    return named;
  },
};

/** `table` is the one whose rows the files are of. */
export async function withNamedRows(run: Run, { names }: Table, files: readonly OutputFile[]): Promise<OutputFile[]> {
  const at = files.findIndex(({ name }) => name === NAMED_FILE);
  if (!names || at < 0) return [...files];
  const [header, ...lines] = files[at].pieces as readonly [string, ...Ref<Uint8Array>[]];
  const parts = await run.put(names.parts);
  const named = await run.wave(
    nameRows,
    inShares(lines, run.resources.workers, MAX_PIECES_PER_TASK).map((pieces) => ({ pieces, parts })),
  );
  const longer = `${header.trimEnd()},${names.columns.map(csvField).join(',')}\n`;
  return files.with(at, { name: NAMED_FILE, pieces: [longer, ...named.flat()] });
}

/** For a table of so many rows and partitions, whose predictions.csv is the first of `files`. */
export function forecastNaming(
  { rows, parts, named }: { readonly rows: number; readonly parts: number; readonly named?: boolean | undefined },
  files: readonly Volume[],
  { workers }: Resources,
): WaveForecast[] {
  if (!named || files.length === 0) return [];
  const [{ count, bytes }] = files;
  const tasks = shareCount(count, workers, MAX_PIECES_PER_TASK);
  const written = { count, bytes: bytes + BYTES_PER_NAME * rows };
  const reads = { count: sum([count, parts, 2 * tasks]), bytes: written.bytes };
  const taskBytes = (8 * written.bytes) / Math.min(count, parts);
  const { name, phase } = nameRows;
  return [{ name, phase, tasks, seconds: rows / LINES_PER_SECOND, taskBytes, reads, writes: [written] }];
}
