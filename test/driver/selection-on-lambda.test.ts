import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ON_LAMBDA, useCloud } from '../support/cloud.ts';
import { mayflyJson, startMayfly } from '../support/command.ts';
import { cells, csv, rowFiles, scratch } from '../support/files.ts';
import { cnnReference, demoReference, labelled, lshReference, scaledRows } from '../support/selection.ts';

const cloud = useCloud();
const { features, labels } = labelled('continuous', 300, 4, 1);
const DATA = `a,b,c,d,class\n${csv(features.map((row, i) => [...row, labels[i]]))}`;
const x = scaledRows(features);
const selectedIn = (out) => cells(rowFiles(out)['selected-rows.csv']).map(Number);

test('demo-is that is killed in mid-round is resumed on Lambda to the rows of the sequential method', async () => {
  const folder = scratch({ 'data.csv': DATA });
  const line = 'demo-is data.csv --rounds 3 --subset-size 40 --maps 3 --reducers 2';
  const finished = [];
  // One worker, so that exactly one of the second round's three selecting tasks has ended.
  const driver = startMayfly(folder, `${line} ${ON_LAMBDA} --workers 1 --run-id half --out cloud`, cloud.variables);
  cloud.lambda = async ({ taskId }, pass) => {
    if (finished.filter((id) => id.includes('demo-select')).length === 4)
      return driver.child.kill('SIGKILL') && { hung: true };
    const answer = await pass();
    finished.push(taskId);
    return answer;
  };
  expect([(await driver.ended).status, finished.at(-1)]).toEqual([null, expect.stringMatching(/demo-select-0$/)]);

  const later = [];
  cloud.lambda = ({ taskId }, pass) => later.push(taskId) && pass();
  const result = await mayflyJson(folder, `resume half ${ON_LAMBDA} --workers 2`, cloud.variables);
  expect([result.tasks.reused, later.filter((id) => finished.includes(id))]).toEqual([finished.length, []]);

  const expected = demoReference(x, labels, { rounds: 3, subsetSize: 40 });
  expect([selectedIn(join(folder, 'cloud')), result.summary.threshold]).toEqual([
    expected.selected,
    expected.threshold,
  ]);
  expect((await mayflyJson(folder, `${line} --out local`)).summary).toEqual(result.summary);
  expect(rowFiles(join(folder, 'cloud'))).toEqual(rowFiles(join(folder, 'local')));
  expect(await cloud.keys('runs/')).toEqual([]);
});

test.each([
  ['lsh-is --variant f --and 4 --maps 3 --reducers 2', () => lshReference(x, labels, { variant: 'f', and: 4 })],
  ['cnn', () => cnnReference(x, labels)],
])('%s keeps the same rows on Lambda', async (line, reference) => {
  const folder = scratch({ 'data.csv': DATA });
  await mayflyJson(folder, `${line} data.csv ${ON_LAMBDA} --workers 2 --out cloud`, cloud.variables);
  expect(selectedIn(join(folder, 'cloud'))).toEqual(reference());
});
