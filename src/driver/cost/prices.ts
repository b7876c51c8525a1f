/** The one table of prices, and how a user replaces parts of it. */

import { readFileSync } from 'node:fs';
import { inputError, reasonOf } from '../../core/errors.ts';
import { isMapping } from '../../core/options.ts';
import { quoted } from '../../core/text/wording.ts';
import { unicodeText } from '../../formats/unicode.ts';

/** In US dollars. S3's are for the Standard class. */
export interface Prices {
  /** When and where they held. */
  readonly date: string;
  readonly region: string;
  readonly gigabyteSecondArm64: number;
  readonly gigabyteSecondX86: number;
  readonly millionInvocations: number;
  readonly thousandWrites: number;
  readonly thousandReads: number;
  readonly gigabyteMonth: number;
  /** EMR Serverless, which studies compare with. */
  readonly sparkCoreHour: number;
  readonly sparkGigabyteHour: number;
}

export const LIST_PRICES: Prices = {
  date: '2026-12',
  region: 'us-east-1',
  gigabyteSecondArm64: 0.0000133334,
  gigabyteSecondX86: 0.0000166667,
  millionInvocations: 0.2,
  thousandWrites: 0.005,
  thousandReads: 0.0004,
  gigabyteMonth: 0.023,
  sparkCoreHour: 0.052624,
  sparkGigabyteHour: 0.0057785,
};

const MAX_PRICE = 1000;

function readTable(file: string): object {
  try {
    const table = JSON.parse(unicodeText(readFileSync(file)));
    if (!isMapping(table)) throw new Error('it is not an object');
    return table;
  } catch (error) {
    throw inputError(
      `Cannot read the prices in ${file} (${error instanceof SyntaxError ? 'it is not JSON' : reasonOf(error)}); give --prices JSON such as {"thousandWrites": 0.0054}.`,
    );
  }
}

/** The list prices, with those of a JSON file in their place. */
export function loadPrices(file: string | undefined = process.env.MAYFLY_PRICES): Prices {
  if (!file) return LIST_PRICES;
  const table = readTable(file);
  for (const [name, value] of Object.entries(table)) {
    if (!Object.hasOwn(LIST_PRICES, name))
      throw inputError(
        `${file} has no such price as ${quoted(name)}; choose among ${Object.keys(LIST_PRICES).join(', ')}.`,
      );
    const isText = typeof LIST_PRICES[name as keyof Prices] === 'string';
    if (isText ? typeof value !== 'string' : !(typeof value === 'number' && value >= 0 && value <= MAX_PRICE))
      throw inputError(
        `${quoted(name)} in ${file} must be ${isText ? 'text' : `a number of dollars, from 0 to ${MAX_PRICE}`}.`,
      );
  }
  return { ...LIST_PRICES, date: 'undated', region: 'your own prices', ...table };
}
