/** Data for clustering, text and logs, and plain references for their answers. */
import { gzipSync } from 'node:zlib';
import { jobNamed } from '../../src/algorithms/registry.ts';
import { cells } from './files.ts';
import { inlineJob } from './inline.ts';
import { columnsOf, inlineFit, mean } from './models.ts';
import { generator } from './points.ts';

export const squared = (a, b) => a.reduce((total, value, i) => total + (value - b[i]) * (value - b[i]), 0);
const product = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);

export function unit(row) {
  const length = Math.sqrt(product(row, row)) || 1;
  return row.map((value) => value / length);
}

export const DISTANCES = {
  euclidean: squared,
  cosine: (a, b) => 1 - (product(a, b) / Math.sqrt(product(a, a) * product(b, b)) || 0),
};

export function nearest(row, centres, distance = squared) {
  const all = centres.map((centre) => distance(row, centre));
  return all.indexOf(Math.min(...all));
}

export const meansOf = (rows, labels, k) =>
  Array.from({ length: k }, (_, cluster) => columnsOf(rows.filter((_, i) => labels[i] === cluster)).map(mean));

/** By its definition, over all pairs. */
export function silhouetteReference(rows, labels, distance) {
  const scores = rows.map((row, i) => {
    const to = (cluster) => rows.flatMap((other, j) => (labels[j] === cluster && j !== i ? distance(row, other) : []));
    if (to(labels[i]).length === 0) return 0;
    const own = mean(to(labels[i]));
    const other = Math.min(...[...new Set(labels)].filter((each) => each !== labels[i]).map((each) => mean(to(each))));
    return (other - own) / Math.max(own, other) || 0;
  });
  return mean(scores);
}

/** Rows around `groups` points, of which row i is near the point i mod `groups`. */
export function blobs(count, columns, groups, spread = 1, seed = 1) {
  const random = generator(seed);
  const centres = Array.from({ length: groups }, () => Array.from({ length: columns }, () => 20 * random()));
  return Array.from({ length: count }, (_, i) => centres[i % groups].map((value) => value + spread * (random() - 0.5)));
}

/** Rows of 600 columns with a few values each, some of them below 0. The first has none. */
export function sparseRows(count, seed = 1) {
  const random = generator(seed);
  return Array.from({ length: count }, (_, i) => {
    const row = new Array(600).fill(0);
    for (let n = 0; i > 0 && n < 6; n++)
      row[n < 4 ? 20 * (i % 3) + Math.floor(12 * random()) : Math.floor(600 * random())] =
        Math.ceil(8 * random()) / 2 - 1;
    return i === 1 ? row.with(599, 1) : row;
  });
}

export async function inlineKmeans(data, options = {}) {
  const done = await inlineFit('kmeans', Array.isArray(data) ? { features: data } : data, options);
  return { ...done, labels: done.predicted.map(Number) };
}

const TOPICS = {
  fish: 'trout salmon pike perch carp eel',
  stars: 'comet orbit planet moon nebula sun',
  food: 'bread butter soup onion rice tea',
};

/** Files of made-up notes by path, in a folder for each of three topics. */
export function notes(count, seed = 1) {
  const [random, topics] = [generator(seed), Object.entries(TOPICS)];
  const pick = (words) => words.split(' ')[Math.floor(random() * words.split(' ').length)];
  return Object.fromEntries(
    Array.from({ length: count }, (_, i) => {
      const [topic, words] = topics[i % topics.length];
      const text = Array.from(
        { length: 12 },
        () =>
          `The ${pick(words)} and ${pick(random() < 0.25 ? Object.values(TOPICS).join(' ') : words)} of w${Math.floor(50_000 * random())}.`,
      );
      return [`${topic}/${i}.txt`, `${text.join(' ')}\n`];
    }),
  );
}

/** Records over three days, not in order, with quotes, line ends and gaps among their values. */
export function visits(count, seed = 1) {
  const random = generator(seed);
  const pick = (items) => items[Math.floor(random() * items.length)];
  return Array.from({ length: count }, () => ({
    at: Date.UTC(2019, 9, 26) + 1000 * Math.floor(3 * 86_400 * random()),
    site: pick(['north', 'south', 'say "hi"', 'two\nlines', 'Cádiz', '']),
    bytes: pick(['', '12', '0.1', '-3.25', '1e15', '7']),
    action: pick(['Allowed', 'Allowed', 'Blocked']),
    tags: pick(['a', 'a,b', 'b, c', 'c,c', '']),
  }));
}

/** By path, in a folder for each day. Of a day's two files, one is gzipped and has its columns the other way round. */
export function visitFiles(records, under = '') {
  const stamp = ({ at }) => new Date(at).toISOString().slice(0, 19).replace('T', ' ');
  const field = (text) => (/[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const groups = Map.groupBy(
    records,
    (record, i) => `${under}${stamp(record).slice(0, 10)}/${i % 3 ? 'a.csv' : 'b.csv.gz'}`,
  );
  return Object.fromEntries(
    [...groups].map(([path, own]) => {
      const rows = [Object.keys(own[0]), ...own.map((record) => Object.values({ ...record, at: stamp(record) }))];
      const text = rows
        .map((row) => `${(path.endsWith('gz') ? row.toReversed() : row).map(field).join(',')}\n`)
        .join('');
      return [path, path.endsWith('gz') ? gzipSync(text) : text];
    }),
  );
}

export async function inlineAggregate(data, options = {}) {
  const done = await inlineJob(jobNamed('aggregate'), data, options);
  return { ...done, csv: done.text['aggregated.csv'], rows: cells(done.text['aggregated.csv']) };
}
