import { join } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hashedRow, murmur3, slotOf, tokensOf } from '../../src/algorithms/text/hashing.ts';
import { inlineKmeans, notes, unit } from '../support/clusters.ts';
import { cells, csv, scratch } from '../support/files.ts';
import { apart, fileOf, inlineFit, inlinePipeline, inlinePredict } from '../support/models.ts';

const weigh = (folder, text = {}, tfidf = {}, options = {}) =>
  inlinePipeline(folder, { steps: [{ text }, { tfidf }], ...options });
const docs = (...texts) => scratch(Object.fromEntries(texts.map((text, i) => [`${i}.txt`, text])));
const wordsOf = async (...given) => (await weigh(...given)).model.outputs.toSorted();
const AS_TEXT = { format: 'text' };

describe('hashing', () => {
  test("slots are Spark's", async () => {
    expect(tokensOf('a b c d', 'spark').map((token) => slotOf(token, 100))).toEqual([67, 65, 68, 90]);
    const text = { tokenizer: 'spark', language: 'none', numFeatures: 20 };
    const { opened, transformed } = await weigh(docs('Hi I heard about Spark'), text, { weighting: 'counts' }, AS_TEXT);
    expect([[...opened.steps[1].model.slots], transformed]).toEqual([[6, 8, 13, 16], [[1, 1, 1, 2]]]);
  });

  test("the hash is MurmurHash3's, by its published values", () => {
    expect(
      [murmur3('', 1), murmur3('Hello, world!', 0x9747b28c), murmur3('ππππππππ', 0x9747b28c)].map((hash) => hash >>> 0),
    ).toEqual([0x514e28b7, 0x24884cba, 0xd58063c1]);
  });

  test('tokens are runs of letters and digits in any script, or what lies between spaces', () => {
    expect(tokensOf("Él CANTO\u0301, don't: 3.5 हिन्दी_x", 'words')).toEqual([
      'él',
      'cantó',
      'don',
      't',
      '3',
      '5',
      'हिन्दी',
      'x',
    ]);
    expect(tokensOf(' Hi,  you\tall.  ', 'spark')).toEqual(['', 'hi,', '', 'you', 'all.']);
  });

  test('any text is counted as its tokens are', async () => {
    const pieces = fc.constantFrom('Aa', 'BB', 'an', 'c0', ' ', '£', '’', 'ª', 'é', '-', '\n', 'İ', '7', '😀');
    await fc.assert(
      fc.property(fc.array(pieces, { maxLength: 30 }), fc.constantFrom('words', 'spark'), (parts, tokenizer) => {
        const { indices, values } = hashedRow({ tokenizer, numFeatures: 2 ** 20, stopWords: ['bb'] }, [parts.join('')]);
        const slots = tokensOf(parts.join(''), tokenizer).flatMap((token) =>
          token === 'bb' ? [] : slotOf(token, 2 ** 20),
        );
        expect([...indices].flatMap((slot, i) => new Array(values[i]).fill(slot))).toEqual(slots.sort((a, b) => a - b));
      }),
      { numRuns: 1000 },
    );
  });

  test('a slot that words share is named for the commonest, however they are divided', async () => {
    const folder = docs('pear pear pear', 'plum plum apple', 'plum plum apple apple apple', 'fig');
    for (const options of [{}, { rangeBytes: 10, reducers: 3 }])
      expect(await wordsOf(folder, { numFeatures: 1 }, { weighting: 'counts' }, { ...AS_TEXT, ...options })).toEqual([
        'apple',
      ]);
  });
});

describe('weights', () => {
  const folder = () => docs('cat cat dog all', 'dog emu all', 'cat all', 'all');
  const idf = (documents) => Math.log(5 / (documents + 1));
  const byWord = ({ model, transformed }, words) =>
    transformed.map((row) => words.map((word) => row[model.outputs.indexOf(word)]));
  const expected = [
    [2 * idf(2), idf(2), 0],
    [0, idf(2), idf(1)],
    [idf(2), 0, 0],
    [0, 0, 0],
  ];

  test('are counts times ln((N + 1) / (df + 1)), at unit length unless that is turned off', async () => {
    const [scaled, raw] = await Promise.all(
      [true, false].map((normalize) => weigh(folder(), { language: 'none' }, { normalize }, AS_TEXT)),
    );
    expect(apart(byWord(raw, ['cat', 'dog', 'emu']), expected)).toBeLessThan(1e-15);
    expect(apart(byWord(scaled, ['cat', 'dog', 'emu']), expected.map(unit))).toBeLessThan(1e-15);
    expect(scaled.model.transform('Dog? Emu! Yak.')).toEqual(scaled.transformed[1]);
  });

  test('leave out rare words, by a limit that is lower for a tiny corpus', async () => {
    expect(await wordsOf(folder(), {}, { minDocFreq: 2 }, AS_TEXT)).toEqual(['cat', 'dog']);
    const limits = await Promise.all(
      [9, 45, 120].map(async (count) => (await weigh(scratch(notes(count)))).summary.steps[1].summary.minDocFreq),
    );
    expect(limits).toEqual([1, 3, 5]);
    await expect(weigh(folder(), {}, { minDocFreq: 3 }, AS_TEXT)).rejects.toThrow(
      /is in 3 documents or more; lower --min-doc-freq/,
    );
  });

  test('are learnt from the training rows alone', async () => {
    const test = docs('yak yak cat', 'yak');
    const { model, transformed } = await weigh(folder(), {}, {}, { ...AS_TEXT, test });
    expect(byWord({ model, transformed }, ['cat', 'yak'])).toEqual([
      [1, undefined],
      [0, undefined],
    ]);
  });
});

test("stop words are a language's, the user's, or both", async () => {
  const folder = docs("the cat isn't el gato", 'yak');
  const list = fileOf('# mine\r\nCat\r\nyak, emu\r\n', 'stop.txt');
  const kept = (text) => wordsOf(folder, text, {}, AS_TEXT).then((words) => words.join(' '));
  expect(
    await Promise.all(
      [{}, { language: 'spanish' }, { stopWords: list }, { stopWords: ['gato'], language: 'english' }].map(kept),
    ),
  ).toEqual(['cat el gato yak', 'cat gato isn the yak', 'el gato isn t the', 'cat el yak']);
});

test('a folder with odd files is clustered, and each is accounted for', async () => {
  const odd = {
    'fish/empty.txt': '',
    'fish/stops.txt': 'the and of',
    'food/latin.txt': Buffer.from('bread butter soup onion rice tea café', 'latin1'),
    'food/wide.txt': Buffer.from('\ufeffbread butter soup onion rice tea', 'utf16le'),
    'stars/photo.jpg': Buffer.from([0xff, 0xd8, 0, 1, 2, 3, 0, 4]),
    'loose, "odd".txt': 'comet orbit planet moon nebula sun',
  };
  const {
    text,
    summary,
    metrics,
    notes: said,
  } = await inlineKmeans(scratch({ ...notes(45), ...odd }), { k: 3, metric: 'cosine' });
  const clusterOf = (file) => Number(cells(text['predictions.csv']).find((row) => row.slice(2).join() === file)[1]);
  expect(['food/latin.txt', 'food/wide.txt', '"loose, ""odd"".txt"'].map(clusterOf)).toEqual(
    ['food/2.txt', 'food/2.txt', 'stars/1.txt'].map(clusterOf),
  );
  expect(summary.topWords[clusterOf('fish/0.txt')].slice(0, 6).sort()).toEqual([
    'carp',
    'eel',
    'perch',
    'pike',
    'salmon',
    'trout',
  ]);
  expect([summary.text, metrics.rows, metrics.labels]).toMatchObject([
    { documents: 50, emptyDocuments: 2 },
    50,
    ['fish', 'food', 'stars'],
  ]);
  expect(said.join('\n')).toMatch(
    /1 file .* as not text: "stars\/photo.jpg".*Windows-1252.*latin.txt.*Kept 2 documents/s,
  );
});

test('stray bytes spoil no other letter, and names that start with _ are told', async () => {
  const damaged = Buffer.concat([Buffer.from('café niño '), Buffer.of(0xff), Buffer.from(' canción')]);
  const folder = scratch({ 'a.txt': damaged, 'b.txt': 'yak', '_drafts/c.txt': 'emu' });
  const { model, notes: said } = await weigh(folder, {}, {}, AS_TEXT);
  expect(model.outputs.toSorted()).toEqual(['café', 'canción', 'niño', 'yak']);
  expect(said.join('\n')).toMatch(/Left out "_drafts\/".*Replaced bytes .*"a.txt"/s);
});

test('documents that have only rare words are counted', async () => {
  const { notes: said } = await inlineKmeans(docs('cat dog', 'cat', 'dog', 'yak'), { ...AS_TEXT, k: 2, minDocFreq: 2 });
  expect(said.join()).toContain('1 of the 4 rows have none of the words that were kept');
});

test('documents with no words are not the neighbours of all, in a run or in its model', async () => {
  const train = scratch({ ...notes(30), ...Object.fromEntries([1, 2, 3].map((i) => [`food/empty${i}.txt`, ''])) });
  const text = `trout ${Object.values(notes(30)).join(' ').match(/w\d+/g).slice(0, 12).join(' ')}`;
  const fitted = await inlineFit('knn', train, { k: 3, minDocFreq: 1, test: scratch({ 'fish/a.txt': text }) });
  expect([fitted.predicted, fitted.model.predict(text)]).toEqual([['fish'], 'fish']);
  expect(fitted.notes.join()).toContain('Distances are by the cosine metric');
});

test('a model of a column takes documents, and a model of documents takes a column', async () => {
  const files = notes(30);
  const rows = Object.entries(files).map(([path, text]) => [text.trim(), path.split('/')[0]]);
  const [folder, table] = [scratch(files), fileOf(csv([['body', 'topic'], ...rows]))];
  const ofTable = await inlineFit('bayes', table, { text: ['body'], holdout: 0.3 });
  expect((await inlinePredict(ofTable, folder)).metrics).toMatchObject({ rows: 30, accuracy: 1 });
  const ofFolder = await inlineFit('bayes', folder, { holdout: 0.3 });
  const { text } = await inlinePredict(ofFolder, table, { text: ['body'] });
  expect(cells(text['predictions.csv']).map((row) => row[1])).toEqual(rows.map(([, topic]) => topic));
});

test('a row is named by --id even if that looks like a gap', async () => {
  const table = fileOf('name,body\nNA,cat dog\n?,cat emu\nx,yak dog\n');
  const { text } = await inlineKmeans(table, { k: 2, text: ['body'], id: 'name', missing: 'drop' });
  expect(cells(text['predictions.csv']).map((row) => row[2])).toEqual(['NA', '?', 'x']);
});

describe.each([
  ['bayes', {}],
  ['knn', { metric: 'cosine' }],
])('%s', (name, options) => {
  test('classifies a folder, and its model classifies new files and single texts', async () => {
    const [train, fresh] = [scratch(notes(60)), notes(12, 2)];
    const fitted = await inlineFit(name, train, { ...options, folds: 3 });
    expect([fitted.metrics.accuracy, fitted.text['predictions.csv'].split('\n', 2)]).toEqual([
      1,
      ['row,predicted,actual,file', '0,fish,fish,fish/0.txt'],
    ]);
    const flat = scratch(Object.fromEntries(Object.values(fresh).map((text, i) => [`${i}.txt`, text])));
    const topics = Object.keys(fresh).map((path) => path.split('/')[0]);
    expect(cells((await inlinePredict(fitted, flat)).text['predictions.csv'])).toEqual(
      topics.map((topic, i) => [`${i}`, topic, '', `${i}.txt`]),
    );
    expect(Object.values(fresh).map((text) => fitted.model.predict({ text }))).toEqual(topics);
    expect(() => fitted.model.predict({ body: 'x' })).toThrow(/takes the text of "text"/);
  });

  test('takes a column of a table as it takes the files', async () => {
    const files = Object.entries(notes(30)).sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }));
    const table = fileOf(
      csv([
        ['n', 'name', 'body', 'topic'],
        ...files.map(([path, text], i) => [i, path, text.trim(), path.split('/')[0]]),
      ]),
    );
    const [ofTable, ofFiles] = await Promise.all([
      inlineFit(name, table, { ...options, text: ['body'], id: 'name', holdout: 0.3 }),
      inlineFit(name, scratch(Object.fromEntries(files)), { ...options, holdout: 0.3 }),
    ]);
    expect(cells(ofTable.text['predictions.csv'])).toEqual(cells(ofFiles.text['predictions.csv']));
    expect(ofTable.notes.join()).toContain('Left out "n", since only the text');
  });
});

test('a grid may vary the text steps', async () => {
  const { summary } = await inlinePipeline(scratch(notes(45)), {
    steps: ['text', { tfidf: { weighting: 'counts' } }, 'bayes'],
    grid: { 'text.num-features': [1, 5000] },
    folds: 3,
  });
  expect(summary.grid.points.map(({ score }) => score)).toEqual([expect.closeTo(1 / 3), 1]);
});

test.each([
  [() => inlineKmeans(docs('the', 'of and'), AS_TEXT), /No document of .* has a word that is not a stop word/],
  [() => inlineKmeans(docs('cat dog', 'dog cat'), AS_TEXT), /is in all of its 2 documents/],
  [() => inlineKmeans([[1], [2]], { language: 'spanish' }), /--language is for text/],
  [() => inlineKmeans(scratch(notes(9)), { scale: 'standard' }), /would fill in the zeros/],
  [() => inlineKmeans(scratch(notes(9)), { stopWords: join(scratch(), 'none.txt') }), /none.txt does not exist/],
  [
    () => inlineFit('bayes', fileOf('y,body\n1,a b\n2,c d\n'), { text: ['body'] }),
    /--text names "body", which is the label/,
  ],
  [
    () => inlineFit('bayes', fileOf('body,y\na b,1\nc d,2\n'), { text: ['bdy'] }),
    /--text names "bdy", which is not a column/,
  ],
  [() => inlinePipeline(scratch(notes(9)), { steps: ['kmeans'] }), /steps text and tfidf/],
  [() => inlinePipeline(scratch(notes(9)), { steps: ['text', 'kmeans'] }), /after text must be tfidf/],
  [() => inlinePipeline(scratch(notes(9)), { steps: ['scale', 'text', 'tfidf'] }), /can only be the first step/],
  [() => inlinePipeline({ features: [[1], [2]] }, { steps: ['text', 'tfidf'] }), /is not all text/],
])('what cannot be done with text is refused: %#', async (run, message) => {
  await expect(run()).rejects.toMatchObject({ kind: 'input', message: expect.stringMatching(message) });
});
