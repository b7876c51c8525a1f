/** The step `text`: tokenises, leaves out stop words, and hashes. It learns nothing, so all folds share its work. */

import type { Schema } from '../../core/data/schema.ts';
import { type Table, usedRows } from '../../core/data/table.ts';
import type { Ref, Resources, Run } from '../../core/engine/task.ts';
import { groupedWave } from '../../core/engine/waves.ts';
import { inputError } from '../../core/errors.ts';
import type { Sizes, TableSize, WaveForecast } from '../../core/jobs/forecast.ts';
import type { Inputs } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import { inShares, shareCount } from '../../core/math/range.ts';
import { counted, MEGABYTE } from '../../core/text/wording.ts';
import type { OpeningStep } from '../../ml/pipeline/step.ts';
import { addressedTo, fetched } from '../../ml/prepare/shuffle.ts';
import { type TextModel, tokensOf } from './hashing.ts';
import { type TextParams, textParams } from './params.ts';
import { stopWordsFor } from './stop-words.ts';
import { hashText, nameSlots, wordsIn } from './tasks.ts';

export interface TextSummary {
  readonly documents: number;
  /** Those with no word but stop words. */
  readonly emptyDocuments: number;
}

export interface HashedInputs {
  readonly inputs: Inputs;
  readonly summary: TextSummary;
}

/** Each keeps its words, so it takes no more text than this. */
const MAX_PARTS_PER_TASK = 4;
/** Even text that is all distinct words then fits a reducer. */
const TEXT_SHARE_OF_REDUCER = 0.25;
const MAX_REDUCERS = 256;
/** A rough rate of one core, and the size of the counts beside that of their text. */
const TEXT_PER_SECOND = 15 * MEGABYTE;
const COUNTS_SHARE = 0.4;

export const textStep: OpeningStep = {
  kind: 'opening',
  name: 'text',
  description: 'tokenise text, leave out stop words, and hash the rest',
  params: textParams,
  tasks: [hashText, nameSlots],
  ...{ scale: 'none', streams: true },
  label: () => 'none',
  check: () => undefined,
};

export function isText({ features }: Schema): boolean {
  return features.every(({ kind }) => kind === 'text');
}

export async function textModelOf(run: Run, params: TextParams): Promise<TextModel> {
  const { tokenizer, numFeatures, language, stopWords } = params;
  // The list is cut up as the text will be, so that "don't" takes out "don" and "t".
  const tokens = (await stopWordsFor(run, language, stopWords)).flatMap((word) => tokensOf(word, tokenizer));
  return { tokenizer, numFeatures, stopWords: [...new Set(tokens)] };
}

function countsOf({ label }: Schema, size: number): Schema {
  return { features: [{ name: 'words', kind: 'vector', size }], label };
}

function reducersFor(textBytes: number, { reducers, taskBytes }: Resources): number {
  return reducers ?? Math.min(MAX_REDUCERS, Math.ceil(textBytes / (TEXT_SHARE_OF_REDUCER * taskBytes)));
}

/** The tables with counts in place of their text. `withWords` also finds a word for each slot, in the data. */
export async function hashInputs(run: Run, given: Inputs, model: TextModel, withWords: boolean): Promise<HashedInputs> {
  const tables = given.test ? [given.data, given.test] : [given.data];
  const textBytes = sum(given.data.parts.map(({ ref }) => ref.end - ref.start));
  const reducers = withWords ? reducersFor(textBytes, run.resources) : 0;
  const stored: Ref<TextModel> = await run.put(model);
  const idOf = ({ schema }: Table): string | undefined => schema.features.find(({ namesRows }) => namesRows)?.name;
  const outputs = await groupedWave(
    run,
    hashText,
    tables.map((table, i) =>
      inShares(table.parts, run.resources.workers, MAX_PARTS_PER_TASK).map((parts) => ({
        ...{ model: stored, named: idOf(table) !== undefined, reducers: i === 0 ? reducers : 0 },
        parts: parts.map(({ ref }) => ref),
      })),
    ),
  );

  const empties = outputs.map((own) => sum(own.flatMap(({ parts }) => parts.map(({ empty }) => empty))));
  const [data, test] = tables.map((table, i): Table => {
    const [hashed, id] = [outputs[i].flatMap(({ parts }) => parts), idOf(table)];
    if (empties[i] > 0)
      run.note(`Kept ${counted(empties[i], 'document')} of ${table.name} with no words, or only stop words, as zeros.`);
    const named = table.parts.flatMap(({ start, end }, at) => {
      const { names } = hashed[at];
      return names ? { start, end, names } : [];
    });
    return {
      ...table,
      schema: countsOf(table.schema, model.numFeatures),
      parts: table.parts.map((part, at) => ({ ...part, ref: hashed[at].partition, gaps: [] })),
      names: id === undefined ? undefined : { columns: [id], parts: named },
    };
  });
  const summary = { documents: usedRows(data), emptyDocuments: empties[0] };
  if (!withWords) return { inputs: { ...given, data, test }, summary };
  if (summary.documents > 0 && summary.emptyDocuments === summary.documents)
    throw inputError(`No document of ${data.name} has a word that is not a stop word; check the path and --language.`);

  const writers = outputs[0].map(({ words }) => words);
  const found = await run.wave(
    nameSlots,
    Array.from({ length: reducers }, (_, reducer) => addressedTo(reducer, writers)),
  );
  const words = new Map<number, string>();
  for await (const own of fetched(run, found))
    for (const [i, word] of wordsIn(own).entries()) words.set(own.slots[i], word);
  return { inputs: { ...given, data: { ...data, words, emptyRows: empties[0] }, test }, summary };
}

/** The waves of `hashInputs`, and the sizes that it leaves. */
export function forecastHashing(
  sizes: Sizes,
  numFeatures: number,
  withWords: boolean,
  resources: Resources,
): { waves: WaveForecast[]; sizes: Sizes } {
  const tables = sizes.test ? [sizes.data, sizes.test] : [sizes.data];
  const [count, bytes] = (['parts', 'bytes'] as const).map((each) => sum(tables.map((table) => table[each])));
  const tasks = sum(tables.map(({ parts }) => shareCount(parts, resources.workers, MAX_PARTS_PER_TASK)));
  const reducers = reducersFor(sizes.data.bytes, resources);
  const words = { count: tasks, bytes: (COUNTS_SHARE * bytes) / 2 };
  const hashing = {
    ...{ name: hashText.name, phase: hashText.phase, tasks, seconds: bytes / TEXT_PER_SECOND },
    taskBytes: (8 * bytes) / count + (4 * words.bytes) / tasks,
    reads: { count: count + tasks, bytes },
    writes: [{ count, bytes: COUNTS_SHARE * bytes }, ...(withWords ? [words] : [])],
  };
  const naming = {
    ...{ name: nameSlots.name, phase: nameSlots.phase, tasks: reducers, seconds: words.bytes / TEXT_PER_SECOND },
    taskBytes: (2 * words.bytes) / reducers,
    reads: { ...words, count: tasks * reducers },
    writes: [{ count: reducers, bytes: Math.min(words.bytes, 16 * numFeatures) }],
  };
  const [data, test] = tables.map(
    (table): TableSize => ({
      ...{ ...table, features: numFeatures, categories: [], hasVectors: true, bytes: COUNTS_SHARE * table.bytes },
      schema: table.schema && countsOf(table.schema, numFeatures),
    }),
  );
  return { waves: withWords ? [hashing, naming] : [hashing], sizes: { ...sizes, data, test } };
}
