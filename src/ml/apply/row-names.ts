/** Adds to each line of predictions.csv what its row is: a document's file, or the time and keys of a group. */

import type { RowNames } from '../../core/data/table.ts';
import type { Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { InputTable, OutputFile } from '../../core/jobs/job.ts';
import { lowerBound, overlapCount } from '../../core/math/range.ts';
import type { Reading } from '../../dataflow/dataset.ts';
import { itemList, NO_READING, volumeOf } from '../../dataflow/dataset.ts';
import { broadcast, defineStage, map } from '../../dataflow/stage.ts';
import { writtenFiles } from '../../dataflow/write-rows.ts';
import { csvField } from '../../formats/csv/write.ts';
import { TextOut } from '../../formats/write/text-out.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { storedSize } from '../rows/datasets.ts';

const NAMED_FILE = 'predictions.csv';
const MAX_PIECES_PER_TASK = 16;
/** A label in quotes may have line ends of its own. */
const LINE = /(?:[^"\n]+|"[^"]*")+/g;
/** What a name is taken to need. */
const BYTES_PER_NAME = 32;

/** Each piece has whole lines, which begin with the numbers of their rows, ascending. Its units are lines. */
export const nameRows = defineStage({
  name: 'name-rows',
  phase: 'reduce',
  uncached: true,
  cost: (lines, { lineBytes }: { readonly parts: Ref<RowNames['parts']>; readonly lineBytes: number }, pieces) => ({
    seconds: lines / PER_SECOND.namedLines,
    estimatedBytes: (8 * lines * lineBytes) / pieces,
    writes: [{ count: pieces, bytes: lines * lineBytes }],
  }),
  async run(pieces: readonly Ref<Uint8Array>[], input, context) {
    const parts = await context.get(input.parts);
    const ends = parts.map(({ end }) => end);
    const named: Ref<Uint8Array>[] = [];
    let held = { start: 0, end: 0, names: [] as readonly string[] };
    for (const piece of pieces) {
      const text = new TextOut();
      for (const [line] of Buffer.from(await context.get(piece))
        .toString()
        .matchAll(LINE)) {
        const row = Number.parseInt(line, 10);
        if (row >= held.end) {
          const part = parts[lowerBound(ends, row + 1)];
          held = { ...part, names: await context.get(part.names) };
        }
        text.text(`${line},${held.names[row - held.start]}\n`);
      }
      named.push(...(await context.putEach([text.view()])));
    }
    return { pieces: [named] };
  },
});

/** `table` is the one whose rows the files are of. */
export async function withNamedRows(
  flow: Flow,
  table: InputTable,
  files: readonly OutputFile[],
): Promise<OutputFile[]> {
  const at = files.findIndex(({ name }) => name === NAMED_FILE);
  const { named, rows, parts } = storedSize(table);
  if (!named || at < 0) return [...files];
  const [header, ...pieces] = files[at].pieces as readonly [string, ...Ref<Uint8Array>[]];
  const { count, bytes } = (flow.plan && files[at].planned) || volumeOf(pieces);
  const readingFor = (tasks: number): Reading => ({
    ...NO_READING,
    volume: { count: count + overlapCount(parts, tasks), bytes: bytes + BYTES_PER_NAME * rows },
  });
  const mapped = await map(
    flow,
    nameRows,
    itemList(pieces, { count, units: rows, maxItems: MAX_PIECES_PER_TASK, readingFor }),
    {
      parts: await broadcast(flow, table.names?.parts ?? []),
      lineBytes: bytes / rows + BYTES_PER_NAME,
    },
  );
  const longer = `${header.trimEnd()},${table.names?.columns.map(csvField).join(',')}\n`;
  return files.with(at, writtenFiles([{ name: NAMED_FILE, header: longer }], mapped)[0]);
}
