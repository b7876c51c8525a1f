/** Data for models, ways to run them in the test's own thread, and plain references for their answers. */
import { join } from 'node:path';
import { algorithmNamed, BUILT_IN } from '../../src/algorithms/registry.ts';
import { Model } from '../../src/api/model.ts';
import { pipelineJob } from '../../src/ml/pipeline/index.ts';
import { predictJob } from '../../src/ml/pipeline/predict.ts';
import { decodeModel } from '../../src/ml/saved/model-file.ts';
import { cells, csv, scratch } from './files.ts';
import { inlineJob } from './inline.ts';
import { generator } from './points.ts';

export const sum = (values) => [...values].reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;
export const dot = (a, b) => sum(a.map((value, i) => value * b[i]));
export const columnsOf = (rows) => rows[0].map((_, i) => rows.map((row) => row[i]));

/** The largest difference, over the largest size among the expected values. */
export function apart(found, expected) {
  const [a, b] = [found, expected].map((each) => [each].flat(2));
  if (a.length !== b.length) return Number.POSITIVE_INFINITY;
  return Math.max(...a.map((value, i) => Math.abs(value - b[i]))) / (Math.max(...b.map(Math.abs)) || 1);
}

export const MIXED_COLUMNS = ['a', 'b', 'c', 'colour', 'y'];

/** Three numbers, a category and some gaps. The label depends on them, and is 0 or 1, so it serves as a class or a number. */
export function mixedRows(count, seed = 1) {
  const random = generator(seed);
  return Array.from({ length: count }, () => {
    const [a, b, c] = [Number((10 * random()).toFixed(3)), Math.floor(6 * random()), 1000 + random()];
    const colour = ['red', 'green', 'blue'][Math.floor(3 * random())];
    const y = Number(a - b + (colour === 'red' ? 3 : 0) + 3 * random() > 5);
    return [random() < 0.03 ? '' : a, b, c, random() < 0.03 ? '' : colour, y];
  });
}

export const mixedCsv = (count, seed = 1) => csv([MIXED_COLUMNS, ...mixedRows(count, seed)]);

export const fileOf = (text, name = 'data.csv') => join(scratch({ [name]: text }), name);

/** Rows of numbers as LIBSVM, with indices from 1. */
export const libsvm = (features, labels) =>
  features
    .map((row, i) => `${[labels[i], ...row.flatMap((value, at) => (value ? `${at + 1}:${value}` : []))].join(' ')}\n`)
    .join('');

function withRows(done) {
  const numbers = (name) => done.text[name] && cells(done.text[name]).map((row) => row.slice(1).map(Number));
  const saved = done.bytes['model.json'] && decodeModel(done.bytes['model.json'], 'model.json');
  const opened = saved && { ...saved, name: 'model.json' };
  return {
    ...done,
    opened,
    model: opened && new Model(opened, { plugins: [], registry: BUILT_IN }),
    predicted: done.text['predictions.csv'] && cells(done.text['predictions.csv']).map(([, predicted]) => predicted),
    probabilities: numbers('probabilities.csv'),
    transformed: numbers('transformed.csv'),
    waves: done.events.filter(({ type }) => type === 'wave-start').map(({ name }) => name),
  };
}

export const inlineFit = async (name, data, options = {}) =>
  withRows(await inlineJob(algorithmNamed(name), data, options));

export const inlinePipeline = async (data, options) =>
  withRows(await inlineJob(pipelineJob(BUILT_IN.steps), data, options));

export const inlinePredict = async ({ opened }, data, options = {}) =>
  withRows(await inlineJob(predictJob(opened, BUILT_IN.steps), data, options));

/** Ridge regression by Gaussian elimination on the centred columns. */
export function ridgeReference(features, labels, lambda) {
  const centred = (values) => values.map((value) => value - mean(values));
  const [columns, y] = [columnsOf(features).map(centred), centred(labels)];
  const rows = columns.map((a, i) => [...columns.map((b, j) => dot(a, b) + (i === j ? lambda : 0)), dot(a, y)]);
  for (const [i, pivot] of rows.entries())
    for (const row of rows.filter((other) => other !== pivot)) {
      const factor = row[i] / pivot[i];
      for (const j of row.keys()) row[j] -= factor * pivot[j];
    }
  const weights = rows.map((row, i) => row.at(-1) / row[i]);
  return { weights, intercept: mean(labels) - dot(weights, columnsOf(features).map(mean)) };
}

/** Each test row's probabilities, by the textbook formulas. A column of text is nominal. */
export function bayesReference(model, features, labels, tests, smoothing = 1) {
  const classes = [...new Set(labels)].sort();
  const variance = (values) => mean(values.map((value) => (value - mean(values)) ** 2));
  const all = columnsOf(features);
  const numeric = all.map((column) => typeof column[0] === 'number');
  const floor = 1e-9 * Math.max(...all.filter((_, i) => numeric[i]).map(variance));
  const scorers = classes.map((label) => {
    const own = columnsOf(features.filter((_, row) => labels[row] === label));
    const [rows, total] = [own[0].length, sum(own.filter((_, i) => numeric[i]).map(sum))];
    const terms = own.map((column, i) => {
      if (!numeric[i])
        return (x) =>
          Math.log(
            (column.filter((each) => each === x).length + smoothing) / (rows + smoothing * new Set(all[i]).size),
          );
      if (model === 'multinomial')
        return (x) => x * Math.log((sum(column) + smoothing) / (total + smoothing * sum(numeric)));
      const share = (column.filter((each) => each > 0).length + smoothing) / (rows + 2 * smoothing);
      if (model === 'bernoulli') return (x) => Math.log(x > 0 ? share : 1 - share);
      const [centre, spread] = [mean(column), variance(column) + floor];
      return (x) => -0.5 * Math.log(2 * Math.PI * spread) - (x - centre) ** 2 / (2 * spread);
    });
    return (row) => Math.log(rows / labels.length) + sum(row.map((x, i) => terms[i](x)));
  });
  return tests.map((row) => {
    const scores = scorers.map((score) => score(row));
    const odds = scores.map((score) => Math.exp(score - Math.max(...scores)));
    return odds.map((each) => each / sum(odds));
  });
}
