import { mkdirSync, readdirSync, readFileSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { publish } from '../../src/driver/outputs/folder.ts';
import { fit } from '../../src/index.ts';
import { mayflyJson } from '../support/command.ts';
import { contents, rowFiles, scratch } from '../support/files.ts';
import { storedCopy } from '../support/format-1.ts';
import { fileOf, mixedCsv } from '../support/models.ts';

const report = { name: 'report.html', page: ({ runId }) => Buffer.from(`a page of the ${runId}`) };

/** Publishes files, given by name as their pieces, from a store that fails every read. */
function publishTo(out, pieces, inputs = []) {
  const files = Object.keys(pieces).map((name) => ({ name, pieces: pieces[name] }));
  const notes = [];
  const run = { get: () => Promise.reject(new Error('the store is gone')), note: (message) => notes.push(message) };
  const outputs = [...Object.keys(pieces), report.name, '../outside'];
  const result = { formatVersion: 1, runId: 'run', timings: {}, notes, outputs };
  return publish({ out, files, report, inputs, uniqueName: 'run' }, run, () => result);
}

async function earlierRun() {
  const out = scratch({ 'mine.txt': 'notes' });
  await publishTo(out, { 'a.csv': ['earlier'], 'old.csv': ['stale'] });
  return out;
}

test("a run replaces the earlier run's files and touches no others", async () => {
  const out = await earlierRun();
  const result = await publishTo(out, { 'a.csv': ['new', '', ' text'] });
  expect(contents(out)).toEqual({
    'a.csv': 'new text',
    'mine.txt': 'notes',
    'report.html': 'a page of the run',
    'result.json': `${JSON.stringify(result, undefined, 2)}\n`,
  });
  expect([result.notes, (await publishTo(out, { 'a.csv': ['again'] })).notes]).toEqual([[], []]);
});

test('a failure while writing leaves the earlier run as it was', async () => {
  const out = await earlierRun();
  const before = contents(out);
  const files = { 'a.csv': ['new'], 'b.csv': ['half', { key: 'lost' }] };
  await expect(publishTo(out, files)).rejects.toThrow('the store is gone');
  expect([contents(out), readdirSync(out).length]).toEqual([before, 5]);
});

test('an output never replaces a folder or an input', async () => {
  const out = await earlierRun();
  const before = contents(out);
  mkdirSync(join(out, 'b.csv'));
  await expect(publishTo(out, { 'a.csv': ['new'], 'b.csv': ['new'] })).rejects.toThrow('is a folder');
  await expect(publishTo(out, { 'a.csv': ['new'] }, [join(out, 'a.csv')])).rejects.toThrow('is an input of this run');
  expect(contents(out)).toEqual(before);
});

test("a user's files are kept under free names, and another program's list of outputs is not trusted", async () => {
  const mine = { 'result.json': '{"outputs":["thesis.txt"]}', 'predictions.csv': 'mine' };
  const others = { 'thesis.txt': 'years of work', 'predictions.kept-1.csv': 'also mine' };
  const [data, out, clean] = [fileOf(mixedCsv(40)), scratch({ ...mine, ...others }), scratch()];
  const { notes, runId } = await fit('bayes', data, { out });
  await fit('bayes', data, { out: clean });
  expect(JSON.parse(contents(out)['result.json'])).toMatchObject({ runId, notes });
  expect(notes.slice(-2)).toEqual([
    expect.stringMatching(/^Warning: .* it is now result.kept-2.json/),
    expect.stringMatching(/^Warning: .* it is now predictions.kept-2.csv/),
  ]);
  await fit('bayes', data, { out });
  const kept = { 'result.kept-2.json': mine['result.json'], 'predictions.kept-2.csv': 'mine' };
  expect(rowFiles(out)).toEqual({ ...rowFiles(clean), ...others, ...kept });
});

test('outputs that were edited are kept, even at the same size, and one that is not in the way keeps its name', async () => {
  const out = await earlierRun();
  const annotated = JSON.stringify({ ...JSON.parse(contents(out)['result.json']), comment: 'the best so far' });
  for (const [name, text] of Object.entries({ 'a.csv': 'EARLIER', 'old.csv': 'STALE', 'result.json': annotated }))
    writeFileSync(join(out, name), text);
  const { notes } = await publishTo(out, { 'a.csv': ['new'] });
  expect([rowFiles(out), notes.length]).toEqual([
    {
      'a.csv': 'new',
      'a.kept-1.csv': 'EARLIER',
      'old.csv': 'STALE',
      'result.kept-1.json': annotated,
      'mine.txt': 'notes',
    },
    3,
  ]);
});

test('a link is kept, even a broken one', async () => {
  const out = scratch();
  symlinkSync('nowhere', join(out, 'a.csv'));
  await publishTo(out, { 'a.csv': ['new'] });
  expect(readlinkSync(join(out, 'a.kept-1.csv'))).toBe('nowhere');
});

test('the outputs of release 0.1.0, which has no fingerprints to show them unchanged, are kept', async () => {
  const out = join(storedCopy(), 'runs/linreg');
  const before = Object.values(contents(out));
  await fit('linreg', fileOf(mixedCsv(40)), { out });
  expect(Object.values(contents(out))).toEqual(expect.arrayContaining(before));
});

test("a study keeps its table once it is edited, and a run keeps the study's report", async () => {
  const folder = scratch({ 'a.csv': mixedCsv(40), 'study.yml': 'data: a.csv\nalgorithms: [bayes]\nrepeats: 1' });
  const read = (name) => readFileSync(join(folder, 'out', name), 'utf8');
  await mayflyJson(folder, 'study study.yml --out out');
  writeFileSync(join(folder, 'out/study.csv'), 'with my remarks');
  const { notes } = await mayflyJson(folder, 'study study.yml --out out');
  expect([notes.filter((note) => note.includes('.kept-')), read('study.kept-1.csv')]).toEqual([
    [expect.stringContaining('study.kept-1.csv')],
    'with my remarks',
  ]);
  const page = read('report.html');
  const { outputs } = await mayflyJson(folder, 'bayes a.csv --out out');
  expect([outputs.at(-1), read('report.kept-1.html') === page]).toEqual(['report.html', true]);
});
