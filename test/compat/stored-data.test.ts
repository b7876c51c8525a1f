/** Partitioned sets and Parquet files of format version 1, against the text files that they were converted from. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, inspect, knn } from '../../src/index.ts';
import { scratch } from '../support/files.ts';
import { STORED, storedText } from '../support/format-1.ts';

async function asText(name: string, extension: string) {
  const path = join(scratch(), `columns.${extension}`);
  await convert(join(STORED, 'converted', name), path, { workers: 1 });
  return readFileSync(path, 'utf8');
}

describe.each(['mayfly', 'parquet'])('a stored .%s', (kind) => {
  test('has every value and gap, and its kinds and categories', async () => {
    const [header, rows] = (await asText(`columns.${kind}`, 'arff')).split('@data\n');
    const [original, originalRows] = storedText('data/columns.arff').split('@data\n');
    const attributes = (text: string) => text.replace(/integer.*/, 'numeric').match(/^@attribute.*/gm);
    expect([attributes(header), rows]).toEqual([attributes(original), originalRows]);
  });

  test('has the range that a column declared', async () => {
    const features = ['tiny'];
    const test = join(scratch({ 'test.csv': 'tiny,tree\n310,oak\n' }), 'test.csv');
    const options = { features, test, scale: 'declared', k: 1, neighbors: true, workers: 1 } as const;
    const { neighbors } = await knn(join(STORED, `converted/columns.${kind}`), options);
    // The range is −5 to 205, and the nearest row has 100.
    expect(neighbors).toMatchObject([{ neighbor: 3, distance: 1 }]);
  });

  test('has its sparse rows', async () => {
    expect(await asText(`sparse.${kind}`, 'libsvm')).toBe(storedText('data/sparse.libsvm'));
  });

  test('has its label', async () => {
    const [stored, original] = await Promise.all(
      [`converted/columns.${kind}`, 'data/columns.arff'].map((path) => inspect(join(STORED, path), { workers: 1 })),
    );
    expect(stored.classes).toEqual(original.classes);
    expect(stored.classes).toHaveLength(3);
  });
});
