/** Opens one or many CSV, ARFF, KEEL or LIBSVM files as one input. */

import type { Objects, Run, Source } from '../../core/engine/task.ts';
import { inputError, MayflyError } from '../../core/errors.ts';
import { hasDeclarations, parseDeclarations } from '../arff/read.ts';
import { looksNumeric } from '../cells.ts';
import { DELIMITERS, detectDelimiter } from '../csv/dialect.ts';
import { noRows } from '../faults.ts';
import { describeFiles, type File, inBatches, noteSome, pathColumns } from '../files.ts';
import type { Columns, Detected, Input, Selection } from '../input.ts';
import { isLibsvm } from '../libsvm/read.ts';
import { guessedEncodingNote, UNMARKED } from '../lines/encoding.ts';
import { readHead } from '../lines/head.ts';
import type { FilePlan } from '../lines/record-reader.ts';
import { readSample, usualWidth } from '../lines/sample.ts';
import type { ReadOptions } from '../options.ts';
import { textCopier } from './copy.ts';
import { type Context, detectLayout, type Layout } from './layout.ts';
import { measureText, plansLike, samplePieces } from './measure.ts';
import { parseFiles, parseSample } from './parse-file.ts';
import { planFile, planText } from './plan.ts';

/** Without numbers to go by, it takes this many rows of one width to rule out chance. */
const MIN_WORDY_ROWS = 8;

export async function looksTabular(objects: Objects, source: Source, options: ReadOptions): Promise<boolean> {
  const head = await readHead(objects, source, options.encoding).catch((error) => {
    if (!(error instanceof MayflyError && error.kind === 'input')) throw error;
  });
  if (!head) return false;
  if (hasDeclarations(head) || isLibsvm(head)) return true;
  const delimiter = detectDelimiter(head, 'csv', options, undefined);
  const { records } = readSample(head, 'csv', delimiter, { records: 40, cells: 0 });
  const usual = usualWidth(records);
  if (usual.width < 2 || usual.records < 0.75 * records.length) return false;
  const cells = records.slice(-5).flatMap(({ fields }) => fields);
  return (
    3 * cells.filter(looksNumeric).length >= cells.length || (delimiter !== ' ' && usual.records >= MIN_WORDY_ROWS)
  );
}

/** The sample is cut to this many rows, since it is sent to every task that examines later files. */
const MODEL_ROWS = 50;

async function findHeader(run: Run, name: string): Promise<File> {
  const { kind, files } = await run.find(name);
  if (kind !== 'file') throw inputError(`--header needs one file, and ${name} is not one.`);
  return files[0];
}

async function detectionContext(
  run: Run,
  header: File | undefined,
  options: ReadOptions,
  model: Columns | undefined,
): Promise<Context> {
  if (!header) return { options, model, declarations: undefined };
  const declarations = parseDeclarations(await readHead(run, header, options.encoding));
  return { options, model, declarations: { ...declarations, format: options.format === 'arff' ? 'arff' : 'keel' } };
}

/** The first file that has rows. The columns are its own, and the others must match them. */
async function firstFileWithRows(
  run: Run,
  name: string,
  files: readonly File[],
  context: Context,
): Promise<{ lead: number; layout: Layout }> {
  for (const [lead, file] of files.entries()) {
    const layout = await detectLayout(run, file, context);
    if (!layout.empty) return { lead, layout };
  }
  throw noRows(name);
}

function detectedIn(
  { format, coding, delimiter, named, style, notes, name }: Layout,
  options: ReadOptions,
): Omit<Detected, 'files' | 'bytes'> {
  const unmarked = notes.includes(guessedEncodingNote(name)) ? 'windows-1252' : 'utf-8';
  const common = {
    format,
    compression: coding.gzip ? 'gzip' : undefined,
    encoding: coding.encoding === UNMARKED ? unmarked : coding.encoding,
  };
  if (format === 'libsvm') return common;
  const thousands = options.thousands ?? style?.thousands;
  return {
    ...common,
    delimiter: (Object.keys(DELIMITERS) as (keyof typeof DELIMITERS)[]).find((each) => DELIMITERS[each] === delimiter),
    header: named,
    decimal: options.decimal ?? style?.decimal ?? (thousands === 'point' ? 'comma' : 'point'),
    thousands: thousands === 'none' ? undefined : thousands,
  };
}

/** Equal for files whose records can be concatenated into one file. */
function dialectKey({ format, delimiter, backslash, style, positions }: FilePlan): string {
  return JSON.stringify([format, delimiter, backslash, style, positions]);
}

export async function openText(
  run: Run,
  name: string,
  all: readonly File[],
  options: ReadOptions,
  training: Columns | undefined,
): Promise<Input> {
  const header = options.header ? await findHeader(run, options.header) : undefined;
  const context = await detectionContext(run, header, options, training);
  const { lead, layout } = await firstFileWithRows(run, name, all, context);
  for (const note of layout.notes) run.note(note);
  const paths = pathColumns(run, name, layout, all);
  const described = describeFiles(all, detectedIn(layout, options));
  function leadPlan(selection: Selection): Omit<FilePlan, 'constants'> {
    const inFile = paths.inFile(selection);
    const shared = { context: { ...context, model: layout }, selection: inFile };
    return planFile(all[lead], layout, inFile.positions, shared).plan as Omit<FilePlan, 'constants'>;
  }
  return {
    ...paths.columns,
    ...described,
    locations: [...described.locations, ...(header ? [header.location] : [])],

    measure: (selection) => measureText(run, all, layout, leadPlan(selection), selection),

    loadSample(selection, rules, inMemory, rows) {
      const plans = plansLike(leadPlan(selection), all).map((plan, file) => ({
        ...plan,
        constants: paths.constants(selection, file),
      }));
      return parseSample(inMemory, name, samplePieces(plans, layout, rows), selection.schema, rules);
    },

    async load(selection, rules) {
      const sources = await run.share(all);
      const model = { ...layout, sample: layout.sample.slice(0, MODEL_ROWS), style: layout.style ?? training?.style };
      const shared = { context: { ...context, model }, selection: paths.inFile(selection) };
      // Files before the first with rows are examined again: now that the columns are known, a single line may prove to be a row.
      const others = await inBatches(run, planText, sources.toSpliced(lead, 1), shared);
      const planned = others.toSpliced(lead, 0, planFile(sources[lead], layout, shared.selection.positions, shared));
      const [named, ...alsoNamed] = planned.filter(({ header }) => header !== undefined);
      const odd = alsoNamed.find(({ header }) => header !== named.header);
      if (odd)
        throw inputError(
          `${named.plan?.source.name} and ${odd.plan?.source.name} have different headers, and ${layout.name} has none; give it one.`,
        );
      noteSome(
        run,
        name,
        planned.flatMap(({ notes }) => notes),
      );
      // A plan reused after a resume may have an outdated location or version for its file.
      const plans = planned.flatMap(({ plan }, file) =>
        plan ? { ...plan, source: sources[file], constants: paths.constants(selection, file) } : [],
      );
      const { table, parsed } = await parseFiles(run, name, plans, selection.schema, rules);
      const alike =
        !paths.any &&
        !planned.some(({ unlike }) => unlike) &&
        new Set(plans.map(dialectKey)).size === 1 &&
        new Set(planned.flatMap(({ charset }) => charset ?? [])).size <= 1;
      return alike ? { ...table, copier: textCopier(run, parsed) } : table;
    },
  };
}
