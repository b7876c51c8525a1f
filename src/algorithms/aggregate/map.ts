/** The map: reads some logs, and combines their records into groups. Only the groups are held, and stored. */

import type { Source, Task, TaskContext } from '../../core/engine/task.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import type { SortedBlock } from '../../dataflow/by-key-range.ts';
import { writeSorted } from '../../dataflow/by-key-range.ts';
import { halveList } from '../../dataflow/dataset.ts';
import { type Piece, type PieceReport, passOver, readPiece } from '../../formats/lines/piece.ts';
import type { Position } from '../../formats/lines/sample.ts';
import { isStreamed } from '../../formats/lines/stream.ts';
import { Fields } from '../../formats/logs/fields.ts';
import { type Lead, planLike, rememberingStart } from '../../formats/logs/layout.ts';
import type { TimeReader } from '../../formats/logs/timestamps.ts';
import { Combiner } from './combiner.ts';
import { type GroupBlock, groupBytes, type Value } from './groups.ts';
import type { Query } from './query.ts';

/** Its `dataStart` is the start of the file, since only the task finds where the records begin. */
export type LogPiece = Piece<{ readonly source: Source; readonly dataStart: Position }>;

export interface MapInput {
  readonly pieces: readonly LogPiece[];
  readonly query: Query;
  readonly lead: Lead;
  /** The groups are stored, and begun afresh, when they take more than this. */
  readonly room: number;
  readonly seconds: number;
}

export interface MapOutput {
  readonly reports: readonly PieceReport[];
  readonly blocks: readonly SortedBlock<GroupBlock>[];
  readonly values: readonly Value[];
  readonly notes: readonly string[];
  readonly proofs: TimeReader['proofs'];
  /** All that were read, and those of them that were outside the period, or bad. */
  readonly records: number;
  readonly outside: number;
  readonly skipped: number;
}

export const WINDOW_BYTES = MEGABYTE;
/** A reducer reads whole blocks, so this is what it may read of another's. */
const BLOCK_BYTES = MEGABYTE;

/** The size of the groups is looked at after so many records. */
const RECORDS_PER_CHECK = 256;

class Mapper {
  readonly totals = { records: 0, skipped: 0 };
  readonly blocks: SortedBlock<GroupBlock>[] = [];
  readonly notes: string[] = [];
  readonly values = new Map<string, Value>();
  readonly combiner: Combiner;
  readonly #input: MapInput;
  readonly #context: TaskContext;
  readonly fields = new Fields();

  constructor(input: MapInput, context: TaskContext) {
    this.combiner = new Combiner(input.query);
    this.#input = input;
    this.#context = context;
  }

  async flush(): Promise<void> {
    const [{ table }, { query, room }] = [this.combiner, this.#input];
    const cells = 1 + query.numbers.length + table.values.length;
    const blocks = table.blocks(
      Math.ceil(Math.min(BLOCK_BYTES, room / 16) / groupBytes(cells, query.numbers.length, 0)),
    );
    this.blocks.push(...(await writeSorted(this.#context, blocks)));
    // A value that only a bad record had is no column.
    for (const [i, value] of table.values.entries())
      if (blocks.some(({ counts }) => isCounted(counts, cells - table.values.length + i, cells)))
        this.values.set(value.join(), value);
    this.combiner.clear();
  }

  async read(piece: LogPiece): Promise<PieceReport> {
    const { query, lead, room } = this.#input;
    const objects = rememberingStart(this.#context, piece.file.source);
    const plan = await planLike(objects, piece.file.source, lead, query);
    const atTop = piece.start === 0;
    // A file that proves to be compressed cannot be entered in the middle, so its first piece takes it all.
    if (!plan || (isStreamed(plan.coding) && !atTop))
      return { firstByte: piece.start, nextByte: piece.end, lines: 0, emptyRows: 0, guessedEncoding: false };
    if (atTop) this.notes.push(...plan.notes);
    const end = isStreamed(plan.coding) ? Number.POSITIVE_INFINITY : piece.end;
    const { fields, combiner, totals } = this;
    fields.open({ ...plan, least: query.least, numbered: query.columns.map(({ repeats }) => repeats) });
    let above = atTop ? plan.dataStart.line - 1 : 0;
    const report = await readPiece(
      objects,
      { ...piece, file: plan, start: atTop ? plan.dataStart.byte : piece.start, end },
      {
        windowBytes: WINDOW_BYTES,
        reserve: (length) => fields.splitter.reserve(length),
        readRecords: async (cursor, stop, last, own) => {
          cursor.lines += above;
          above = 0;
          while (cursor.findRecord(stop)) {
            const { at, lines } = cursor;
            try {
              fields.read(cursor);
              combiner.add(fields, plan.style);
            } catch (fault) {
              own.lines = lines;
              if (!passOver(fault, cursor, { at, lines, last }, query.options, own)) break;
              totals.skipped++;
            }
            cursor.nextLine();
            if (++totals.records % RECORDS_PER_CHECK === 0 && combiner.table.bytes > room) await this.flush();
          }
          own.lines = cursor.lines;
        },
      },
    );
    return { ...report, lines: report.lines + above, ...(end > piece.end && { nextByte: piece.end }) };
  }
}

function isCounted(counts: Float64Array, cell: number, width: number): boolean {
  for (let at = cell; at < counts.length; at += width) if (counts[at] > 0) return true;
  return false;
}

export const combineLogs: Task<MapInput, MapOutput> = {
  name: 'aggregate-map',
  phase: 'map',
  uncached: true,
  remedy: 'cut the logs into smaller files',
  effort: ({ seconds, room }) => ({ seconds, bytes: room }),

  async run(input, context) {
    const mapper = new Mapper(input, context);
    const reports: PieceReport[] = [];
    for (const piece of input.pieces) {
      reports.push(await mapper.read(piece));
      if (reports.at(-1)?.fault) break;
    }
    await mapper.flush();
    mapper.fields.splitter.dispose();
    const { blocks, totals, combiner, values, notes } = mapper;
    return {
      reports,
      blocks,
      notes,
      proofs: combiner.times.proofs,
      values: [...values.values()],
      ...totals,
      outside: combiner.outside,
    };
  },

  split(input) {
    const halves = halveList(input.pieces)?.map((pieces) => ({
      ...input,
      pieces,
      seconds: input.seconds / 2,
      room: input.room / 2,
    }));
    return halves && { inputs: [halves[0], halves[1]], join };
  },
};

function join(a: MapOutput, b: MapOutput): MapOutput {
  return {
    reports: a.reports.at(-1)?.fault ? a.reports : [...a.reports, ...b.reports],
    notes: [...a.notes, ...b.notes],
    proofs: { ...b.proofs, ...a.proofs },
    blocks: [...a.blocks, ...b.blocks],
    values: [...a.values, ...b.values],
    records: a.records + b.records,
    outside: a.outside + b.outside,
    skipped: a.skipped + b.skipped,
  };
}
