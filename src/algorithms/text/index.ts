/** The step `text`: tokenises, leaves out stop words, and hashes. It learns nothing, so all folds share its work. */

import type { Schema } from '../../core/data/schema.ts';
import { usedRows } from '../../core/data/table.ts';
import type { Ref, Run } from '../../core/engine/task.ts';
import { blamedOn, inputError, OptionError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { InputTable } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import { parseOptions } from '../../core/options.ts';
import { counted, flagOf } from '../../core/text/wording.ts';
import { inSharedWaves } from '../../dataflow/batched.ts';
import { itemList, NO_READING, numbered } from '../../dataflow/dataset.ts';
import { reduce } from '../../dataflow/shuffle.ts';
import { broadcast, fetched, map } from '../../dataflow/stage.ts';
import type { TableSource, TextInput } from '../../ml/estimator.ts';
import { describeAnySummary } from '../../ml/evaluate/views.ts';
import { storedSize } from '../../ml/rows/datasets.ts';
import { batchOf } from '../../ml/saved/one-row.ts';
import { hashedRow, type TextModel, tokensOf } from './hashing.ts';
import type { TextFlags } from './params.ts';
import { type TextParams, textFlags, textParams, tfidfParams } from './params.ts';
import { stopWordsFor } from './stop-words.ts';
import { COUNTS_SHARE, hashText, nameSlots, wordsIn } from './tasks.ts';
import type { TfidfSummary } from './tfidf.ts';
import { tfidf } from './tfidf.ts';

export interface TextSummary {
  readonly documents: number;
  /** Those with no word but stop words. */
  readonly emptyDocuments: number;
}

/** Each keeps its words, so it takes no more text than this. */
const MAX_PARTS_PER_TASK = 4;
/** Even text that is all distinct words then fits a reducer. */
const TEXT_SHARE_OF_REDUCER = 0.25;
const MAX_REDUCERS = 256;

function isText({ features }: Schema): boolean {
  return features.every(({ kind }) => kind === 'text');
}

async function textModelOf(run: Run, { tokenizer, numFeatures, language, stopWords }: TextParams): Promise<TextModel> {
  // The list is cut up as the text will be, so that "don't" takes out "don" and "t".
  const tokens = (await stopWordsFor(run, language, stopWords)).flatMap((word) => tokensOf(word, tokenizer));
  return { tokenizer, numFeatures, stopWords: [...new Set(tokens)] };
}

/** The table with counts in place of its text. With any `reducers`, it also finds a word for each slot. */
async function hashTable(
  flow: Flow,
  table: InputTable,
  model: Ref<TextModel>,
  numFeatures: number,
  reducers: number,
): Promise<InputTable> {
  const { parts: count, bytes } = storedSize(table);
  const size = {
    count,
    units: bytes,
    maxItems: MAX_PARTS_PER_TASK,
    readingFor: () => ({ ...NO_READING, volume: { count, bytes } }),
  };
  const mapped = await map(
    flow,
    hashText,
    itemList(
      table.parts.map(({ ref }) => ref),
      size,
    ),
    { model, reducers },
  );
  const hashed = mapped.outputs.flatMap(({ parts }) => parts);
  const emptyRows = sum(hashed.map(({ empty }) => empty));
  if (emptyRows > 0)
    flow.note(`Kept ${counted(emptyRows, 'document')} of ${table.name} with no words, or only stop words, as zeros.`);
  if (reducers > 0 && emptyRows > 0 && emptyRows === usedRows(table))
    throw inputError(`No document of ${table.name} has a word that is not a stop word; check the path and --language.`);

  const words = new Map<number, string>();
  if (reducers > 0) {
    const sent = { ...mapped, outputs: mapped.outputs.flatMap((output) => output.words) };
    const { outputs } = await reduce(flow, nameSlots, [sent], numbered(bytes).into(reducers), { numFeatures });
    for await (const own of fetched(flow, outputs))
      for (const [i, word] of wordsIn(own).entries()) words.set(own.slots[i], word);
  }
  const schema: Schema = {
    features: [{ name: 'words', kind: 'vector', size: numFeatures }],
    label: table.schema.label,
  };
  return {
    ...table,
    schema,
    words,
    emptyRows,
    parts: table.parts.map((part, at) => ({ ...part, ref: hashed[at].partition, gaps: [] })),
    planned: table.planned && {
      ...table.planned,
      schema,
      features: numFeatures,
      categories: [],
      hasVectors: true,
      bytes: COUNTS_SHARE * bytes,
    },
  };
}

export const textPredictParams = {
  text: textFlags.text.meta({
    placeholder: 'a,b',
    description: "for a model of text, the columns that hold it, if they are not named as the model's",
  }),
};

export const text: TableSource<typeof textParams, TextModel, TextSummary> = {
  kind: 'source',
  name: 'text',
  description: 'tokenise text, leave out stop words, and hash the rest',
  params: textParams,
  stages: [hashText, nameSlots],
  reads: 'text',
  rowNoun: 'document',
  variable: ['tokenizer', 'language', 'stopWords', 'numFeatures'],
  predictParams: textPredictParams,

  checkNext(next) {
    if (next?.kind !== 'transformer' || !next.transformSparse)
      throw inputError('The step after text must be tfidf, which chooses and weighs its words; add that.');
  },
  checkColumns({ name, schema }) {
    if (!isText(schema))
      throw inputError(`${name} is not all text, so say which of its columns is, as in text: { columns: [body] }.`);
  },
  needs: ({ columns, id }, label = 'none', path) => ({
    label,
    text: { columns, flag: 'columns', path },
    id: id === undefined ? undefined : { column: id, path },
  }),
  predictNeeds: (_, options, label) => ({
    label,
    text: { columns: options.text as string[] | undefined, flag: 'text' },
  }),

  async open(flow, given, params, saved, path = []) {
    const model: TextModel =
      saved ?? (await textModelOf(flow, params).catch<never>((error) => Promise.reject(blamedOn(path, error))));
    const [stored, { reducers, taskBytes }] = [await broadcast(flow, model), flow.resources];
    const naming =
      reducers ?? Math.min(MAX_REDUCERS, Math.ceil(storedSize(given.data).bytes / (TEXT_SHARE_OF_REDUCER * taskBytes)));
    const tables = given.test ? [given.data, given.test] : [given.data];
    const [data, test] = await inSharedWaves(
      flow,
      tables.map(
        (table, i) => (own: Flow) => hashTable(own, table, stored, model.numFeatures, saved || i > 0 ? 0 : naming),
      ),
    );
    return {
      inputs: { ...given, data, test },
      model,
      summary: { documents: usedRows(data), emptyDocuments: data.emptyRows ?? 0 },
    };
  },

  readRow(model, cells) {
    const { values, ...sparse } = hashedRow(model, cells);
    return { ...batchOf(values, false), width: model.numFeatures, sparse };
  },

  describe: describeAnySummary,
};

/** For the command of an estimator that takes text, which is weighted so by default. */
export function textInput(weighting: 'tfidf' | 'counts'): TextInput {
  return {
    params: textFlags,
    choice: (flags: Partial<TextFlags>) => ({ columns: flags.text, flag: 'text' }),
    steps({ name, schema }, flags, scale) {
      if (!isText(schema)) {
        const given = Object.keys(textFlags).find((flag) => flags[flag] !== undefined);
        if (!given) return undefined;
        throw inputError(
          `${given === 'normalize' ? '--no-normalize' : flagOf(given)} is for text, and none was read from ${name}; name its column with --text, or pass --format text for documents.`,
        );
      }
      if (flags.scale !== scale && flags.scale !== 'none')
        throw new OptionError(['scale'], `--scale ${flags.scale} would fill in the zeros of text; leave it out.`);
      return [
        { step: text, params: parseOptions(textParams, { ...flags, columns: flags.text }) },
        { step: tfidf, params: parseOptions(tfidfParams, { ...flags, weighting: flags.weighting ?? weighting }) },
      ];
    },
    subject: (summary, rows) =>
      `${counted(rows, 'document')}, with ${counted((summary as TfidfSummary).terms, 'word')} kept`,
  };
}
