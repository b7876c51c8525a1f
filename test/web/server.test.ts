/** What the server of `mayfly ui` refuses. Everything here is aimed at the test's own server and files. */
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { mayfly, mayflyJson, ROOT } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { cloudsCsv } from '../support/reports.ts';
import { startUi } from '../support/ui.ts';

async function statusOf(url: URL, path: string, options = {}, chunks: string[] = []) {
  const sent = request({ host: url.hostname, port: url.port, path, agent: false, ...options });
  for (const chunk of chunks) sent.write(chunk);
  const [response] = await once(sent.end(), 'response');
  response.resume();
  sent.on('error', () => undefined);
  return response.statusCode;
}

test('it listens on loopback, and needs its token, its host and its origin', async () => {
  const { url, token, headers } = await startUi(scratch());
  const post = (changes, chunks = ['{}']) =>
    statusOf(url, '/api/setup', { method: 'POST', headers: { ...headers, ...changes } }, chunks);
  expect(url.hostname).toBe('127.0.0.1');
  expect({
    page: await statusOf(url, `/?token=${token}`),
    noToken: await statusOf(url, '/'),
    shortToken: await statusOf(url, `/?token=${token.slice(1)}`),
    call: await post({ origin: url.origin }),
    localhost: await post({ host: `localhost:${url.port}` }),
    wrongToken: await post({ authorization: 'Bearer 0' }),
    otherHost: await post({ host: `example.test:${url.port}` }),
    otherOrigin: await post({ origin: 'http://example.test' }),
    otherPort: await post({ origin: 'http://127.0.0.1:1' }),
    opaqueOrigin: await post({ origin: 'null' }),
    form: await post({ 'content-type': 'text/plain' }),
    notJson: await post({}, ['{']),
    declaredLarge: await post({ 'content-length': 2 ** 21 }),
    streamedLarge: await post({}, [' '.repeat(2 ** 20), '{}']),
    inherited: await statusOf(url, '/api/constructor', { method: 'POST', headers }),
  }).toEqual({
    ...{ page: 200, noToken: 401, shortToken: 401, call: 200, localhost: 200, wrongToken: 401 },
    ...{ otherHost: 403, otherOrigin: 403, otherPort: 403, opaqueOrigin: 403 },
    ...{ form: 415, notJson: 400, declaredLarge: 413, streamedLarge: 413, inherited: 404 },
  });
});

test('it reads nothing outside its folder, by any path, link or file', async () => {
  const top = scratch({
    ...{
      'outside/secret.csv': cloudsCsv(30),
      'outside/prices.json': '{}',
      'outside/chain.yml': 'steps: [knn]',
      'home-2/a.csv': cloudsCsv(30),
    },
    ...{
      'home/a.csv': cloudsCsv(30),
      'home/parts/a.csv': cloudsCsv(30),
      'home/deep/a.csv': cloudsCsv(30),
      'home/.env': 'KEY=1',
    },
    'home/header.yml': 'steps: [knn]\nheader: ../outside/secret.csv',
    'home/code.yml': 'steps: [knn]\nplugin: code.ts',
    'home/code.ts': readFileSync(join(ROOT, 'examples/logistic.ts')),
  });
  const home = join(top, 'home');
  await mayflyJson(top, 'bayes outside/secret.csv --out outside/run');
  for (const [target, link] of [
    ['outside/secret.csv', 'link.csv'],
    ['outside', 'door'],
    ['outside/secret.csv', 'parts/b.csv'],
    ['outside', 'deep/door'],
    ['home/a.csv', 'inner.csv'],
  ])
    symlinkSync(join(top, target), join(home, link));
  const { url, token, call } = await startUi(home);
  const plan = (changes) => call('plan', { study: { data: 'a.csv', algorithms: 'bayes', ...changes } });

  expect((await call('files', { path: '.' })).value.entries.map(({ name }) => name).sort()).toEqual([
    'a.csv',
    'code.ts',
    'code.yml',
    'deep',
    'header.yml',
    'inner.csv',
    'parts',
  ]);
  expect((await plan({ data: 'inner.csv' })).value.runs).toBe(1);
  const paths = [
    '../outside/secret.csv',
    '../outside/none.csv',
    '../home-2/a.csv',
    join(top, 'outside/secret.csv'),
    'link.csv',
    'door/secret.csv',
    'door/*.csv',
    '*/secret.csv',
    'l*.csv',
    'parts',
    'deep',
    's3://bucket/a.csv',
  ];
  const answers = [
    ...paths.flatMap((path) => [
      () => call('preview', { path, options: {} }),
      () => call('profile', { path, options: {} }),
      () => plan({ data: path }),
    ]),
    ...['..', 'door', 'door/..'].map((path) => () => call('files', { path })),
    ...['report', 'resume'].map((name) => () => call(name, { path: 'door/run' })),
    () => call('compare', { paths: ['../outside/run'] }),
    () => call('preview', { path: 'a.csv', options: { header: 'link.csv' } }),
    () => call('export', { study: { data: 'parts', algorithms: 'bayes' } }),
    () => call('run', { study: { data: 'link.csv', algorithms: 'bayes' } }),
    () => plan({ test: 'link.csv' }),
    ...['../outside/prices.json', 'door/../outside/prices.json'].map((prices) => () => plan({ prices })),
    () => plan({ algorithms: { kmeans: { 'stop-words': 'link.csv' } } }),
    () => plan({ algorithms: { pipeline: 'door/chain.yml' } }),
    () => plan({ algorithms: { pipeline: 'header.yml' } }),
  ];
  for (const ask of answers) expect((await ask()).error, String(ask)).toMatch(/is outside the folder/);
  for (const changes of [{ plugin: 'code.ts' }, { algorithms: { pipeline: 'code.yml' } }])
    expect((await plan(changes)).error).toMatch(/is a plugin, whose code would be run/);
  expect((await plan({ execution: { store: 'here' } })).error).toMatch(/store cannot be chosen/);
  expect((await call('history')).value).toEqual([]);
  for (const path of ['.env', 'a.csv', 'door/run/model.json', '../outside/run/model.json'])
    expect(await statusOf(url, `/download?${new URLSearchParams({ path, token })}`), path).toBe(404);
});

test("a plugin of its own gets a form and runs, and the study's file runs from the command line too", async () => {
  const folder = scratch({
    'a.csv': cloudsCsv(60, { classes: ['x', 'y'] }),
    'code.ts': readFileSync(join(ROOT, 'examples/logistic.ts')),
  });
  const { call } = await startUi(folder, '--plugin code.ts');
  const form = (await call('setup')).value.algorithms.find(({ name }) => name === 'logistic');
  expect(form.fields).toContainEqual(expect.objectContaining({ name: 'lambda', kind: 'number' }));
  const study = { data: 'a.csv', algorithms: [{ logistic: { lambda: [0.1, 1] } }], holdout: 0.3 };
  const { value: job } = await call('run', { study });
  expect((await call('run', { study })).error).toMatch(/A study is running/);
  await vi.waitFor(
    async () => expect((await call('job')).value).toMatchObject({ state: 'finished', ended: 2 }),
    40_000,
  );
  expect(await mayflyJson(folder, `study ${job.folder}/study.yml --dry-run`)).toMatchObject({
    runs: 0,
    earlierRuns: 2,
  });
});

test('a run with no report.html still opens, and a damaged one is an error', async () => {
  const folder = scratch({
    'a.csv': cloudsCsv(60),
    'foreign/result.json': '{"score": 1}',
    'broken/result.json': '{"formatVersion": 1, "runId": "x"',
  });
  const { metrics } = await mayflyJson(folder, 'knn a.csv --out old');
  rmSync(join(folder, 'old/report.html'));
  const { call } = await startUi(folder);
  expect((await call('history')).value.map(({ path }) => path)).toEqual(['old']);
  expect((await call('report', { path: 'old' })).value.views[0].chart.values).toEqual(metrics.confusion);
  expect((await call('report', { path: 'broken' })).error).toMatch(/has no result that this Mayfly can read/);
});

test('a port that is taken is an error, and stopping the server stops its study', async () => {
  const folder = scratch({ 'a.csv': cloudsCsv(60) });
  const { url, call, stop } = await startUi(folder);
  expect(await mayfly(folder, `ui --port ${url.port}`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/it is in use/),
  });
  const { value: job } = await call('run', { study: { data: 'a.csv', algorithms: 'bayes', repeats: 100 } });
  expect((await stop()).status).toBe(0);
  expect(JSON.parse(readFileSync(join(folder, job.folder, 'study.json'), 'utf8')).status).toBe('stopped');
});

test('a comparison names what differs between runs, and nothing else', async () => {
  const chain = (k: number) => `data: a.csv\nsteps: [{ knn: { k: ${k} } }]\nfolds: 3`;
  const folder = scratch({
    ...{ 'a.csv': cloudsCsv(60), 'b.csv': cloudsCsv(30), 'one.yml': chain(1), 'two.yml': chain(2) },
    'study.yml': 'data: a.csv\nalgorithms: [bayes]\ntest: a.csv',
  });
  const lines = ['run one.yml', 'run two.yml', 'study study.yml', 'bayes a.csv --test b.csv'];
  for (const [i, line] of lines.entries()) await mayflyJson(folder, `${line} --out ${i}`);
  const { value } = await (await startUi(folder)).call('compare', { paths: ['0', '1', '2', '3'] });
  expect(value.map(({ label }) => label)).toEqual(['knn.k=1', 'knn.k=2', 'test=a.csv', 'test=b.csv']);
});

test('a study with no result is listed by its name, and does not resume through a link that leads out', async () => {
  const top = scratch({
    ...{ 'home/a.csv': cloudsCsv(60), 'outside/mine.txt': '' },
    'home/s/study.yml': 'name: Cut short\ndata: ../a.csv\nalgorithms: [bayes]\nrepeats: 2',
  });
  const home = join(top, 'home');
  await mayflyJson(home, 'study s/study.yml --out s --repeats 1');
  for (const name of ['study.json', 'cells']) rmSync(join(home, 's', name), { recursive: true });
  symlinkSync(join(top, 'outside'), join(home, 's/cells'));
  const { call } = await startUi(home);
  expect((await call('history')).value).toMatchObject([{ name: 'Cut short', status: 'killed', resumable: true }]);
  expect((await call('remaining', { path: 's' })).value).toMatchObject({ runs: 1, earlierRuns: 1 });
  await call('resume', { path: 's' });
  await vi.waitFor(async () => expect((await call('job')).value.error).toMatch(/is outside the folder/), 20_000);
  expect(readdirSync(join(top, 'outside'))).toEqual(['mine.txt']);
});
