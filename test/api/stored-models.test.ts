/** Models of format version 1, which every later release must open and answer the same with. Never write them anew. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadModel, predict } from '../../src/index.ts';

const FOLDER = join(import.meta.dirname, 'stored-models');
const { features, answers } = JSON.parse(readFileSync(join(FOLDER, 'answers.json'), 'utf8'));

test.each(readdirSync(FOLDER).filter((name) => name !== 'answers.json'))('%s', async (name) => {
  const model = await loadModel(join(FOLDER, name));
  const rows = features[['sparse', 'text'].find((kind) => name.includes(kind)) ?? 'mixed'];
  const { predictions } = await predict(model, { features: rows }, { workers: 1 });
  expect([rows.map((row) => model.predict(row)), predictions.map(({ predicted }) => predicted)]).toEqual([
    answers[name],
    answers[name],
  ]);
});
