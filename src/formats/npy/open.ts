/** Opens one or many NumPy .npy files as one input, and assigns their rows to tasks. */
import { standInName } from '../../core/data/vector.ts';
import type { Resources, Run, Source } from '../../core/engine/task.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { batched, divide } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { matchPart } from '../columns/matching.ts';
import { describeFiles, type File, forecastBatches, inBatches, pathColumns } from '../files.ts';
import type { Columns, Input, Measure, Selection } from '../input.ts';
import { partitionBytesFor } from '../limits.ts';
import type { ReadOptions, Rules } from '../options.ts';
import { finishTable } from '../partition/table.ts';
import { SAMPLE, samplePlaces, spreadAmong } from '../sample-places.ts';
import { copyNpy, copyRows } from './copy.ts';
import { type Header, readHeader } from './header.ts';
import { isScattered, type Piece, planNpy, type ReadInput, readNpy, readPieces } from './read.ts';

const MAX_FILES_PER_TASK = 50;
/** A rough rate of one core. */
const VALUES_PER_SECOND = 6e7;
const HEADER = { count: 1, bytes: 2 ** 14 };
/** In Fortran order, each place of a sample takes a request for each column. */
const MAX_SAMPLE_REQUESTS = 512;

type FilePiece = Piece & { readonly file: number };

const valuesIn = ({ start, end, header }: Piece): number => (end - start) * header.columns;

function columnsOf(name: string, { columns: length }: Header): Columns {
  return {
    name,
    named: false,
    columns: Array.from({ length }, (_, at) => ({ name: standInName(at), kind: 'numeric' })),
  };
}

/** For each task, its pieces. A large file is cut, and small ones share a task. */
function planTasks(sources: readonly Source[], headers: readonly Header[], resources: Resources): FilePiece[][] {
  const cellBytes = 8 * sum(headers.map(({ rows, columns }) => rows * columns));
  const mostValues = partitionBytesFor(cellBytes, resources) / 8;
  const pieces = headers.flatMap((header, file) => {
    const count = Math.min(header.rows, Math.ceil((header.rows * header.columns) / mostValues));
    return divide({ start: 0, end: header.rows }, count).map((rows) => ({
      ...rows,
      source: sources[file],
      header,
      file,
    }));
  });
  return batched(pieces, (piece) => Math.max(valuesIn(piece), mostValues / MAX_FILES_PER_TASK), mostValues);
}

/** Later files are taken to have the first one's type. */
function measureNpy(
  run: Run,
  files: readonly File[],
  lead: Header,
  selected: number,
): Required<Pick<Measure, 'copy'>> & Measure {
  const rowsIn = ({ bytes }: File): number =>
    Math.max(0, Math.round((bytes - lead.start) / (lead.size * lead.columns)));
  const headers = files.map((file) => ({ ...lead, rows: rowsIn(file) }));
  const tasks = planTasks(files, headers, run.resources);
  const [pieces, rows] = [tasks.flat(), sum(files.map(rowsIn))];
  const taskValues = tasks.map((task) => sum(task.map(valuesIn)));
  // Float16 is stored as float32.
  const parts = { count: pieces.length, bytes: rows * selected * (lead.type === 'f2' ? 4 : lead.size) };
  const bytes = lead.size * sum(taskValues);
  const wave = {
    name: readNpy.name,
    phase: readNpy.phase,
    tasks: tasks.length,
    seconds: sum(taskValues) / VALUES_PER_SECOND,
    // The values as they are stored, as floats, and packed.
    taskBytes: (2 * lead.size + 8) * largest([0, ...taskValues]),
    reads: { count: sum(pieces.map((piece) => (isScattered(piece) ? selected : 1))), bytes },
    writes: [parts],
  };
  return {
    rows,
    exact: files.length === 1,
    parts,
    waves: [...forecastBatches(run, planNpy.name, files.length - 1, HEADER), wave],
    copy: { ...wave, name: copyNpy.name, phase: copyNpy.phase, writes: [{ count: tasks.length, bytes }] },
    sources: files,
  };
}

export async function openNpy(run: Run, name: string, files: readonly File[], options: ReadOptions): Promise<Input> {
  const lead = await readHeader(run, files[0]);
  const first = columnsOf(files[0].name, lead);
  const paths = pathColumns(run, name, first, files);

  function inputFor(pieces: readonly FilePiece[], selection: Selection, rules: Rules): ReadInput {
    const inFile = paths.inFile(selection);
    const odd = pieces.find(({ header }) => header.columns !== lead.columns);
    if (odd) matchPart(first, inFile, columnsOf(odd.source.name, odd.header), options);
    return {
      pieces: pieces.map(({ file, ...piece }) => ({ ...piece, constants: paths.constants(selection, file) })),
      positions: inFile.positions,
      schema: selection.schema,
      rules,
    };
  }

  return {
    ...paths.columns,
    ...describeFiles(files, { format: 'npy' }),

    async measure({ positions }) {
      const { copy, ...measure } = measureNpy(run, files, lead, positions.length);
      return paths.any ? measure : { ...measure, copy };
    },

    async load(selection, rules) {
      const sources = await run.share(files);
      const headers = [lead, ...(await inBatches(run, planNpy, sources.slice(1), {}))];
      const batches = planTasks(sources, headers, run.resources);
      const outputs = await run.wave(
        readNpy,
        batches.map((batch) => inputFor(batch, selection, rules)),
      );
      const table = finishTable(run, name, selection.schema, outputs.flat());
      if (paths.any || headers.some(({ type, bigEndian }) => type !== lead.type || bigEndian !== lead.bigEndian))
        return table;
      return { ...table, copier: { extension: 'npy', copy: (chosen) => copyRows(run, batches, chosen) } };
    },

    async loadSample(selection, rules, inMemory, rows) {
      const opened = spreadAmong(files, Math.max(SAMPLE.places, rows / Math.max(1, lead.rows)));
      const headers = await pooled(opened, SAMPLE.places, (file) => readHeader(inMemory, files[file]));
      const places = samplePlaces(
        headers.map((header) => header.rows),
        Math.min(rows, SAMPLE.bytes / (lead.size * lead.columns)),
        lead.fortran ? MAX_SAMPLE_REQUESTS / selection.positions.length : SAMPLE.places,
      );
      const pieces = places.map(({ part, ...range }) => {
        const file = opened[part];
        return { ...range, file, source: files[file], header: headers[part] };
      });
      return finishTable(
        inMemory,
        name,
        selection.schema,
        await readPieces(inputFor(pieces, selection, rules), inMemory),
      );
    },
  };
}
