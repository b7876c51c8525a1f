import * as z from 'zod';
import { LANGUAGES } from './stop-words.ts';

const name = z.string().min(1);

/** Of the step `text`. */
export const textParams = z.object({
  columns: z
    .array(name)
    .min(1)
    .optional()
    .meta({ placeholder: 'a,b', description: 'the columns that hold text (default: that of a folder of documents)' }),
  id: name.optional().meta({
    placeholder: 'column',
    description: 'a column that names each document in the outputs (default: file)',
  }),
  tokenizer: z
    .enum(['words', 'spark'])
    .default('words')
    .describe('runs of letters and digits, or what lies between spaces'),
  language: z
    .enum(LANGUAGES)
    .optional()
    .describe('whose stop words to leave out (default: english, unless --stop-words)'),
  stopWords: z
    .union([name, z.array(z.string())], { error: 'a file, or a list of words' })
    .optional()
    .meta({ placeholder: 'file', description: 'your own stop words', single: true }),
  numFeatures: z
    .int()
    .min(1)
    .max(2 ** 24)
    .default(2 ** 18)
    .describe('the slots that words are hashed to'),
});

/** Of the step `tfidf`. */
export const tfidfParams = z.object({
  weighting: z
    .enum(['tfidf', 'counts'])
    .default('tfidf')
    .describe('weigh words by IDF, or leave their counts as they are'),
  minDocFreq: z
    .int()
    .min(1)
    .optional()
    .describe('leave out words in fewer documents (default: 5, and less below 81 documents)'),
  normalize: z.boolean().default(true).describe('do not scale weighted rows to unit length'),
});

export type TextParams = z.output<typeof textParams>;

/** A command has no default of its own for these, so that its result lists them only if they were given. */
function withoutDefault<Inner extends z.ZodType>(schema: z.ZodDefault<Inner>, said: string): z.ZodOptional<Inner> {
  return schema.unwrap().optional().describe(`${schema.description} (default: ${said})`);
}

const { columns, tokenizer, language, stopWords, numFeatures } = textParams.shape;
const { weighting, minDocFreq, normalize } = tfidfParams.shape;

/** The parameters of both steps, as a command that takes text has them. */
export const textFlags = {
  text: columns,
  ...{ language, stopWords, minDocFreq },
  tokenizer: withoutDefault(tokenizer, 'words'),
  numFeatures: withoutDefault(numFeatures, '262144'),
  weighting: withoutDefault(weighting, 'counts for bayes, else tfidf'),
  normalize: normalize.unwrap().optional().meta({ description: normalize.description, negated: true }),
};

export type TextFlags = z.output<z.ZodObject<typeof textFlags>>;
