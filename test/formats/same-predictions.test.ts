/** However the rows are saved, the neighbours and predictions are those of the clean file. */
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { csv, scratch } from '../support/files.ts';
import { inlineKnn, readWhole } from '../support/inline.ts';

const NAMES = [...Array.from({ length: 18 }, (_, i) => `x${i}`), 'class'];
const ROWS = Array.from({ length: 60 }, (_, row) => [
  ...NAMES.slice(1).map((_, i) =>
    (row * 7 + i * 5) % 31 === 0 ? '' : (row * i) % 3 ? 0 : ((row * 13 + i * i) % 23) / 4 - 1,
  ),
  row % 3,
]);
const CLEAN = csv([NAMES, ...ROWS]);
const [TRAIN, TEST] = [ROWS.slice(0, 45), ROWS.slice(45)].map((rows) => csv([NAMES, ...rows]));

const FORMS = {
  'semicolons and decimal commas': (text) => text.replaceAll(',', ';').replaceAll('.', ','),
  'tabs in UTF-16': (text) => Buffer.from(`\ufeff${text.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`, 'utf16le'),
  'spaces and NA': (text) => text.replace(/(?<=^|,)(?=,)/gm, 'NA').replaceAll(',', '   '),
  'quotes and CR': (text) =>
    text.replace(/^.+$/gm, (line) => `"${line.replaceAll(',', '","')}"`).replaceAll('\n', '\r'),
  'a title in Windows-1252': (text) => Buffer.from(`Mesures de l'été\n\n${text.replaceAll('\n', ',,\n')}`, 'latin1'),
  "pandas' index, gzipped": (text) =>
    gzipSync(
      text
        .split('\n')
        .map((line, i) => line && `${i ? i - 1 : ''},${line}`)
        .join('\n'),
    ),
  'no header': (text) => text.slice(text.indexOf('\n') + 1),
};
const path = (content) => join(scratch({ 'Data.CSV': content }), 'Data.CSV');

/** Through LIBSVM, so that the formats that can be are sparse. */
async function sparse(text, format) {
  return (await readWhole(await (await readWhole(path(text))).save('libsvm'))).save(format);
}

const SAVERS = [
  ...Object.entries(FORMS).map(([name, change]) => [name, async (text) => path(change(text))]),
  ...['arff', 'keel', 'libsvm', 'parquet', 'set'].map((format) => [
    format,
    async (text) => (await readWhole(path(text))).save(format),
  ]),
];

describe.each([{}, { scale: 'standard' }, { missing: 'drop', k: 1 }])('with %j', (options) => {
  const outputs = async (data, test = undefined) => (await inlineKnn(data, { ...options, test })).text;

  test.each([
    ...SAVERS,
    ...['arff', 'parquet', 'set'].map((format) => [`sparse ${format}`, (text) => sparse(text, format)]),
  ])('%s', async (_, save) => {
    expect(await outputs(await save(CLEAN))).toEqual(await outputs(path(CLEAN)));
  });

  test.each(SAVERS)('%s on one side only', async (_, save) => {
    const expected = await outputs(path(TRAIN), path(TEST));
    expect(await outputs(await save(TRAIN), path(TEST))).toEqual(expected);
    expect(await outputs(path(TRAIN), await save(TEST))).toEqual(expected);
  });
});
