/** What a command such as `mayfly kmeans` does with text: the steps `text` and `tfidf` come before its own. */

import type { Schema } from '../../core/data/schema.ts';
import { inputError, OptionError } from '../../core/errors.ts';
import type { TextChoice } from '../../core/jobs/job.ts';
import { parseOptions } from '../../core/options.ts';
import { flagOf } from '../../core/text/wording.ts';
import type { Chain } from '../../ml/pipeline/chain.ts';
import { stepOf } from '../../ml/pipeline/learner-step.ts';
import type { ModelStep } from '../../ml/pipeline/step.ts';
import { isText, textStep } from './index.ts';
import { type TextFlags, textFlags, textParams, tfidfParams } from './params.ts';
import { tfidf } from './tfidf.ts';

export const tfidfStep = stepOf(tfidf);

export function textChoiceOf({ text, id }: TextFlags): TextChoice {
  return { columns: text, id, flag: 'text' };
}

/** `scale` is the command's default, which is not for text. */
export function checkTextFlags(
  { name, schema }: { readonly name: string; readonly schema: Schema },
  flags: TextFlags & Pick<Chain, 'scale'>,
  scale: Chain['scale'],
): void {
  const given = (Object.keys(textFlags) as (keyof TextFlags)[]).find((flag) => flags[flag] !== undefined);
  if (given && !isText(schema))
    throw inputError(
      `${given === 'normalize' ? '--no-normalize' : flagOf(given)} is for text, and none was read from ${name}; name its column with --text, or pass --format text for documents.`,
    );
  if (isText(schema) && flags.scale !== scale && flags.scale !== 'none')
    throw new OptionError(['scale'], `--scale ${flags.scale} would fill in the zeros of text; leave it out.`);
}

/** The start of a chain that takes text. */
export function textStart(flags: TextFlags, { weighting }: ModelStep): Pick<Chain, 'text' | 'links' | 'scale'> {
  const weights = parseOptions(tfidfParams, { ...flags, weighting: flags.weighting ?? weighting });
  return {
    scale: 'none',
    text: { step: textStep, params: parseOptions(textParams, { ...flags, columns: flags.text }) },
    links: [{ step: tfidfStep, params: weights }],
  };
}
