/**
 * Gives the files with lines for each row their ids and their format. Plain CSV is written by the tasks that make the
 * lines. For anything else those tasks stage their cells, and a further wave writes the file.
 */

import type { Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Inputs, InputTable, OutputFile, RowOutput } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import { quoted } from '../../core/text/wording.ts';
import type { Inbox } from '../../dataflow/shuffle.ts';
import { reduce } from '../../dataflow/shuffle.ts';
import type { Stage } from '../../dataflow/stage.ts';
import { broadcast, defineStage, map, partition } from '../../dataflow/stage.ts';
import type { LineShare, StagedLines } from '../../dataflow/staged-lines.ts';
import { byGroup, CELL_BYTES, groupsOf, linesPerGroup } from '../../dataflow/staged-lines.ts';
import type { WrittenFile } from '../../dataflow/write-rows.ts';
import { csvLineBytes } from '../../dataflow/write-rows.ts';
import { csvHeader, csvLineWriter } from '../../formats/csv/write.ts';
import { freshName } from '../../formats/names.ts';
import type { GroupNote } from '../../formats/parquet/write.ts';
import { encodeLines, encodeLinesFooter, PARQUET_MAGIC } from '../../formats/parquet/write.ts';
import { columnIn, type LineSchema } from '../../formats/write/lines.ts';
import { TextOut } from '../../formats/write/text-out.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { storedSize } from '../rows/datasets.ts';
import type { NamedRows, StoredNames } from './row-names.ts';
import {
  bytesPerName,
  nameReader,
  namesRead,
  neighborNameReader,
  sendNeighborNames,
  storedNames,
} from './row-names.ts';

/** Names that nobody asked for, such as the files of documents, go only here. */
const ALWAYS_NAMED = 'predictions.csv';
/** A name is held as a string of its own, and again as it is written. */
const BYTES_PER_HELD_NAME = 96;

/** With the names of its neighbours, if those are added. */
type WriteShare = LineShare & { readonly inbox?: Inbox<NamedRows> };

/** A piece for each group of lines, and in Parquet a note on it. */
interface Written {
  readonly pieces: readonly Ref<Uint8Array>[];
  readonly groups: readonly GroupNote[];
}

interface WriteArgs {
  readonly schema: Ref<LineSchema>;
  readonly parquet: boolean;
  /** Those of the lines' own rows, and of their neighbours, if they are added. */
  readonly own: StoredNames | undefined;
  readonly neighbors: StoredNames | undefined;
  /** The cells of a line, and about the bytes that it is written in. */
  readonly width: number;
  readonly lineBytes: number;
}

/** Its units are lines, and its items groups of them. */
export const writeLines = defineStage({
  name: 'write-rows',
  phase: 'reduce',
  tasksOption: 'reducers',
  uncached: true,
  cost(lines, { parquet, own, neighbors, width, lineBytes }: WriteArgs, groups) {
    const [names, held] = [Number(Boolean(own)) + Number(Boolean(neighbors)), Math.min(lines, linesPerGroup(width))];
    const sentPerLine = neighbors ? CELL_BYTES + bytesPerName(neighbors) : 0;
    return {
      seconds:
        lines * (width / PER_SECOND[parquet ? 'parquetCells' : 'writtenNumbers'] + names / PER_SECOND.writtenNames),
      // One group's memory is no reason to refuse, since the answers have been worked out by now.
      bytes: 2 * (lines - held) * sentPerLine,
      estimatedBytes: held * (3 * (CELL_BYTES * width + lineBytes) + names * BYTES_PER_HELD_NAME + 2 * sentPerLine),
      shuffledBytes: Math.min(lines, neighbors?.rows ?? 0) * sentPerLine,
      writes: [{ count: groups, bytes: lines * lineBytes }],
    };
  },
  async run(share: WriteShare, { parquet, own, ...args }, context): Promise<Written> {
    const schema = await context.get(args.schema);
    const readers = Object.entries({
      row: own && (await nameReader(context, own)),
      neighbor: share.inbox && (await neighborNameReader(context, share.inbox)),
    });
    const [out, writeCsv] = [new TextOut(), csvLineWriter(schema.columns)];
    const pieces: Ref<Uint8Array>[] = [];
    const groups: GroupNote[] = [];
    for await (const lines of groupsOf(context, share)) {
      const names: string[][] = [];
      for (const [wanted, namesOf] of readers) {
        const column = schema.columns.findIndex(({ type }) => type === wanted);
        if (namesOf) names.push(...(await namesOf(columnIn(lines.cells, column, share.width))));
      }
      out.length = 0;
      if (parquet) {
        const { pages, footer } = await encodeLines(schema, { ...lines, names });
        groups.push({ footer, bytes: pages.length });
        out.bytes(pages);
      } else writeCsv(out, { ...lines, names });
      pieces.push(...(await context.putEach([out.view()])));
    }
    return { pieces, groups };
  },
});

/** A column whose name an earlier one has is numbered, as `row.1`. */
function distinctSchema(flow: Flow, file: string, { keys, columns, names }: LineSchema): LineSchema {
  const taken = new Set<string>();
  function distinct(name: string): string {
    const fresh = freshName(name, taken, (repeat) => `${name}.${repeat}`);
    if (fresh !== name) flow.note(`${file} has a column ${quoted(name)} already, so the next is ${quoted(fresh)}.`);
    return fresh;
  }
  return {
    keys: keys.map(distinct),
    columns: columns.map((column) => ({ ...column, name: distinct(column.name) })),
    names: names.map(distinct),
  };
}

/** The tables whose names a file gets: that of its own rows, and that of their neighbours. */
type Named = Partial<Record<'own' | 'neighbors', InputTable | undefined>>;

/** Writes staged lines as the file `csvName`, or as Parquet under that stem. `rows` is about the highest row number. */
export async function writeStaged(
  flow: Flow,
  csvName: string,
  staged: StagedLines,
  { parquet, rows, ...tables }: Named & { readonly parquet: boolean; readonly rows: number },
): Promise<OutputFile> {
  const name = parquet ? csvName.replace(/csv$/, 'parquet') : csvName;
  const named = { own: tables.own?.names?.columns ?? [], neighbors: tables.neighbors?.names?.columns ?? [] };
  const { keys, columns } = staged;
  const declared = { keys, columns, names: [...named.own, ...named.neighbors.map((column) => `neighbor_${column}`)] };
  const schema = flow.plan ? declared : distinctSchema(flow, name, declared);
  const own = tables.own && (await storedNames(flow, tables.own));
  const neighbors = tables.neighbors && (await storedNames(flow, tables.neighbors));
  const cellBytes = parquet ? CELL_BYTES * columns.length : csvLineBytes(columns, rows);
  const lineBytes = cellBytes + sum([own, neighbors].map((names) => (names ? bytesPerName(names) : 0)));
  const args = { schema: await broadcast(flow, schema), parquet, own, neighbors, width: columns.length, lineBytes };

  async function writeAll() {
    if (staged.lines === 0) return { outputs: [], writes: [] };
    const groups = byGroup(staged, (tasks) => (own ? namesRead(own, tasks) : { count: 0, bytes: 0 }));
    const shares = partition(flow, writeLines, groups, args);
    if (!neighbors) return map(flow, writeLines, shares, args);
    const column = columns.findIndex(({ type }) => type === 'neighbor');
    const asking = byGroup(staged, () => ({ count: 0, bytes: 0 })).into(shares.tasks);
    const joining = writeLines as Stage<Required<WriteShare>, WriteArgs, Written>;
    return reduce(flow, joining, [await sendNeighborNames(flow, asking, column, neighbors)], shares, args);
  }
  const { outputs, writes } = await writeAll();
  const file = { name, named, planned: writes[0] };
  const pieces = outputs.flatMap((output) => output.pieces);
  if (!parquet || flow.plan)
    return {
      ...file,
      pieces: [csvHeader([...schema.keys, ...schema.columns.map((each) => each.name), ...schema.names]), ...pieces],
    };
  const groups = outputs.flatMap((output) => output.groups);
  return { ...file, pieces: [PARQUET_MAGIC, ...pieces, await encodeLinesFooter(schema, groups)] };
}

export interface RowFiles {
  /** Whether the tasks that make the lines are to stage them. */
  readonly staged: boolean;
  /** Writes those of the files that were staged. Their rows are those of `table`: by default the test set, or else the data. */
  finish(flow: Flow, files: readonly WrittenFile[], table?: InputTable): Promise<OutputFile[]>;
}

/** Neighbours are rows of `data`. With `namesAll`, every file gets the names that nobody asked for. */
export function rowFiles(
  { id, outFormat }: RowOutput,
  { data, test }: Pick<Inputs, 'data' | 'test'>,
  namesAll = false,
): RowFiles {
  const isWanted = id !== undefined || namesAll;
  const parquet = outFormat === 'parquet';
  // A plan from a shape alone does not know the columns, and takes the id to be there.
  const ifNamed = (table: InputTable) => ((storedSize(table).named ?? id !== undefined) ? table : undefined);
  return {
    staged: parquet || ifNamed(test ?? data) !== undefined || (isWanted && ifNamed(data) !== undefined),
    async finish(flow, files, table = test ?? data) {
      const finished: OutputFile[] = [];
      for (const { staged, ...file } of files) {
        const hasNeighbors = staged?.columns.some(({ type }) => type === 'neighbor');
        const named: Named =
          isWanted || file.name === ALWAYS_NAMED
            ? { own: ifNamed(table), neighbors: hasNeighbors ? ifNamed(data) : undefined }
            : {};
        finished.push(
          staged ? await writeStaged(flow, file.name, staged, { ...named, parquet, rows: table.rows }) : file,
        );
      }
      return finished;
    },
  };
}
