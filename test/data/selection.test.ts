/** Instance selection on public data sets, against the figures of plain sequential implementations in NumPy. */
import { expect, test } from 'vitest';
import { mayflyJson } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { DATA } from '../support/public-data.ts';

const LETTER = 'tables/letter-recognition.data --label first';
const select = (line) => mayflyJson(DATA, `${line} --out ${scratch()}`);
const within = (value, margin) => expect.toSatisfy((found) => Math.abs(found - value) <= margin);

test('LSH-IS with one table on letter is inside the range of ten hash draws', async () => {
  const { metrics } = await select(`lsh-is ${LETTER} --or 1 --folds 10`);
  expect(metrics).toMatchObject({
    reduction: within(0.735, 0.075),
    accuracy: within(0.905, 0.025),
    baselineAccuracy: within(0.9597, 0.002),
  });
});

test.each([
  [`${LETTER} --threshold 6`, 0.492, 0.95],
  ['tables/pendigits.t* --threshold 9', 0.723, 0.991],
])('DemoIS on %s', async (line, reduction, accuracy) => {
  const { metrics } = await select(`demo-is ${line} --folds 10`);
  expect(metrics).toMatchObject({ reduction: within(reduction, 0.01), accuracy: within(accuracy, 0.01) });
});
