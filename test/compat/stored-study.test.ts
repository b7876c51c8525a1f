/** A study and runs of release 0.1.0, in the study command and in the web app. */
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readHistory } from '../../src/study/journal.ts';
import { mayflyJson } from '../support/command.ts';
import { contents } from '../support/files.ts';
import { lostFields, RUNS, STORED, storedCopy, storedJson, storedText } from '../support/format-1.ts';
import { startUi } from '../support/ui.ts';

const STUDY = storedJson('study/study.json');

const answersOf = ({ cells }) =>
  cells.map(({ data, method, params, settings, figures }) => ({
    data,
    method,
    params,
    settings,
    measures: figures.measures,
  }));

test('the journal has each run of study.json', () => {
  const history = readHistory(join(STORED, 'study'));
  expect([history.name, history.file, history.open.size]).toEqual(['Trees', '../study.yml', 0]);
  expect(STUDY.cells.map(({ id }) => history.runsOf(id, 1))).toEqual(STUDY.cells.map(({ runs }) => runs));
});

test('its file runs again in its folder, with the same answers, and loses no field or column', {
  timeout: 180_000,
}, async () => {
  const folder = storedCopy();
  const now = await mayflyJson(folder, 'study study.yml');
  expect(answersOf(now)).toEqual(answersOf(STUDY));
  expect(lostFields(STUDY, now)).toEqual([]);
  const columnsOf = (table: string) => table.split('\n')[0].split(',');
  expect(columnsOf(contents(join(folder, 'study'))['study.csv'])).toEqual(
    expect.arrayContaining(columnsOf(storedText('study/study.csv'))),
  );
});

test('the web app lists, shows, compares and sends them', async () => {
  const folder = storedCopy();
  // What a study leaves if it is killed.
  cpSync(join(folder, 'study'), join(folder, 'killed'), { recursive: true });
  cpSync(join(folder, 'study.yml'), join(folder, 'killed/study.yml'));
  rmSync(join(folder, 'killed/study.json'));
  const { url, token, call } = await startUi(folder);
  const runs = Object.keys(RUNS).map((name) => `runs/${name}`);

  const { value: history } = await call('history');
  expect(history.map(({ path }) => path).sort()).toEqual(['killed', ...runs, 'study'].sort());
  expect(history.find(({ path }) => path === 'killed')).toMatchObject({ name: 'Trees', status: 'killed' });

  for (const path of runs) {
    const { runId, outputs } = storedJson(`${path}/result.json`);
    expect(await call('report', { path }), path).toMatchObject({ value: { kind: 'run', runId, outputs } });
  }
  expect(await call('report', { path: 'study' })).toMatchObject({ value: { kind: 'study', name: 'Trees' } });

  const { value: compared } = await call('compare', { paths: ['runs/knn', 'study'] });
  expect(compared.map(({ figures }) => figures.quality.value)).toEqual([
    storedJson('runs/knn/result.json').metrics.accuracy,
    ...STUDY.cells.map(({ figures }) => figures.measures.accuracy),
  ]);

  const sent = await fetch(`${url.origin}/download?path=study/study.csv&token=${token}`);
  expect([(await fetch(url)).status, await sent.text()]).toEqual([200, storedText('study/study.csv')]);
});
