import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { ANSWERS, ON_LAMBDA as ON_STAGE, s3Error, useCloud } from '../support/cloud.ts';
import { notes, visitFiles, visits } from '../support/clusters.ts';
import { mayfly, mayflyJson, pokerCsv } from '../support/command.ts';
import { contents, csv, rowFiles, scratch } from '../support/files.ts';
import { points } from '../support/points.ts';

const ON_LAMBDA = `${ON_STAGE} --workers 3`;

const cloud = useCloud();
const { inBucket } = cloud;

/** Runs a job in both places, expects the same files and answers, and returns the result from Lambda. */
async function compare(folder, job, { remoteJob = job, env = cloud.variables } = {}) {
  const remote = await mayflyJson(folder, `${remoteJob} --out remote ${ON_LAMBDA}`, env);
  const local = await mayflyJson(folder, `${job} --out local`);
  expect(rowFiles(join(folder, 'remote'))).toEqual(rowFiles(join(folder, 'local')));
  for (const part of ['params', 'data', 'metrics']) expect(remote[part]).toEqual(local[part]);
  expect([remote.execution.executor, await cloud.keys(`runs/${remote.runId}`)]).toEqual(['lambda', []]);
  return remote;
}

test('Lambda writes the same bytes as threads, with one invocation for each task', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(3000) });
  const invoked = [];
  cloud.lambda = ({ name, taskId }, pass) => invoked.push([taskId, name]) && pass();
  const job = 'knn poker.csv --folds 3 --neighbors --scale standard --iterations 2';
  const result = await compare(folder, job, { remoteJob: `${job} --maps 3 --reducers 2` });
  expect(result.outputs).toEqual(['predictions.csv', 'neighbors.csv', 'model.json', 'report.html']);
  // A cold start on a busy machine may earn a backup.
  expect(invoked.length).toBe(result.tasks.total + result.tasks.backups);
  expect([...new Map(invoked).values()]).toEqual([
    ...Array(result.tasks.total - 3).fill('mayfly-local-map'),
    ...Array(3).fill('mayfly-local-reduce'),
  ]);
});

test('an emulator that describes no function and reports no duration needs --store, and gives an estimate', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(200) });
  const refused = await mayfly(folder, `knn poker.csv ${ON_LAMBDA}`, cloud.bare);
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('pass --store s3://BUCKET') });
  const remoteJob = 'knn poker.csv --store s3://mayfly-local';
  const { cost, tasks } = await compare(folder, 'knn poker.csv', { remoteJob, env: cloud.bare });
  expect(cost).toMatchObject({ estimated: true, unreportedInvocations: tasks.total });
});

test('the bill is the sum of what Lambda reported and what S3 was asked, failures included', async () => {
  Object.assign(cloud.configuration, { MemorySize: 1024, Architectures: ['x86_64'] });
  const seen = { gigabyteSeconds: (100 / 1000) * 2, invocations: 1, reads: 0, writes: 0 };
  const faults = [ANSWERS.throttled, ANSWERS.killed];
  cloud.lambda = async (_, pass) => {
    const answer = faults.shift() ?? (await pass());
    seen.gigabyteSeconds += (answer.milliseconds ?? 0) / 1000;
    seen.invocations += Number('milliseconds' in answer);
    return answer;
  };
  let slowDowns = 3;
  cloud.s3 = ({ method, url }, pass) => {
    // The clean-up, which lists and deletes, comes after the bill.
    if (!/list-type|delete/i.test(method + url)) seen[['GET', 'HEAD'].includes(method) ? 'reads' : 'writes']++;
    return url.includes('knn-map') && slowDowns-- > 0 ? ANSWERS.slowDown : pass();
  };
  const { cost, tasks, execution } = await compare(scratch({ 'poker.csv': pokerCsv(500) }), 'knn poker.csv --folds 2');
  expect([tasks.retried, execution.memoryMegabytes]).toEqual([2, 1024]);
  expect(cost).toMatchObject({
    ...seen,
    gigabyteSeconds: expect.closeTo(seen.gigabyteSeconds, 9),
    estimated: false,
    wastedInvocations: 1,
  });
  const listed = seen.gigabyteSeconds * 0.0000166667 + seen.invocations * 2e-7 + seen.reads * 4e-7 + seen.writes * 5e-6;
  expect(cost.totalUsd - cost.usd.storage).toBeCloseTo(listed, 12);
  expect(cost.usd.storage).toBeGreaterThan(0);
});

test('a large local file is uploaded in parts, and parsed by range', async () => {
  const folder = scratch({
    'train.csv': `x,y,kind\n${'0.123456789,1234567.1234567,a\n1.5,2.5,b\n'.repeat(450_000)}`,
    'test.csv': '1,2,b\n',
  });
  const calls = [];
  cloud.s3 = ({ method, url, headers }, pass) => calls.push({ method, url, range: headers.range }) && pass();
  const { waves } = await compare(folder, 'knn train.csv --test test.csv');
  const ofInput = (method) => calls.filter((call) => call.method === method && call.url.includes('/input-0?'));
  expect(
    ofInput('PUT')
      .map(({ url }) => /partNumber=(\d+)/.exec(url)[1])
      .sort(),
  ).toEqual(['1', '2', '3']);
  expect(new Set(ofInput('GET').map(({ range }) => range)).size).toBe(waves[0].tasks);
});

test('--out s3:// is written by the functions, and replaces an earlier run and nothing else', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(12_000) });
  const job = 'knn poker.csv --folds 2 -k 40 --neighbors';
  await inBucket('/results/mine.txt', { method: 'PUT', body: 'notes' });
  let delivering = 0;
  const parts = [];
  cloud.lambda = async ({ taskId }, pass) => {
    delivering += Number(taskId.includes('deliver'));
    return pass().finally(() => (delivering -= Number(taskId.includes('deliver'))));
  };
  cloud.s3 = ({ url }, pass) => {
    if (/\/results\/.*partNumber/.test(url)) parts.push(delivering > 0);
    return pass();
  };
  const result = await mayflyJson(folder, `${job} --out s3://mayfly-local/results/ ${ON_LAMBDA}`, cloud.variables);
  await mayflyJson(folder, `${job} --out local`);
  const fetched = async (name) => (await inBucket(`/results/${name}`)).text();
  for (const [name, text] of Object.entries(rowFiles(join(folder, 'local'))))
    expect((await fetched(name)) === text, name).toBe(true);
  expect([JSON.parse(await fetched('result.json')), parts]).toEqual([result, [true, true, true, true]]);

  await mayflyJson(folder, 'knn poker.csv --folds 2 --out s3://mayfly-local/results', cloud.variables);
  expect(await cloud.keys('results/')).toEqual([
    'results/mine.txt',
    'results/model.json',
    'results/predictions.csv',
    'results/report.html',
    'results/result.json',
  ]);
});

test("in S3 too, a user's files and edited outputs are kept under other names", async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(200) });
  const put = (name, body) => inBucket(`/shared/${name}`, { method: 'PUT', body });
  const run = () => mayflyJson(folder, 'knn poker.csv --out s3://mayfly-local/shared', cloud.variables);
  const mine = { 'result.json': '{"outputs":["thesis.txt"]}', 'predictions.csv': 'mine', 'thesis.txt': 'years' };
  for (const [name, body] of Object.entries(mine)) await put(name, body);
  const first = await run();
  await put('predictions.csv', 'edited');
  const warnings = [first, await run(), await run()].map(({ notes }) => notes.filter((note) => /kept-/.test(note)));
  const kept = ['result.kept-1.json', 'predictions.kept-1.csv', 'thesis.txt', 'predictions.kept-2.csv'];
  expect(await Promise.all(kept.map(async (name) => (await inBucket(`/shared/${name}`)).text()))).toEqual([
    ...Object.values(mine),
    'edited',
  ]);
  expect([warnings.map(({ length }) => length), (await cloud.keys('shared/')).length]).toEqual([[2, 1, 0], 8]);
});

test('where the functions may not write, the driver does, and says so', async () => {
  let denials = 1;
  cloud.s3 = ({ url }, pass) => (url.includes('partNumber') && denials-- > 0 ? s3Error(403, 'AccessDenied') : pass());
  const folder = scratch({ 'poker.csv': pokerCsv(200) });
  const { notes } = await mayflyJson(
    folder,
    `knn poker.csv --out s3://mayfly-local/theirs ${ON_LAMBDA}`,
    cloud.variables,
  );
  await mayflyJson(folder, 'knn poker.csv --out local');
  expect(notes).toEqual([expect.stringContaining('--write-buckets')]);
  expect(await (await inBucket('/theirs/predictions.csv')).text()).toBe(
    contents(join(folder, 'local'))['predictions.csv'],
  );
});

test('inputs are read where they are in S3, and stay there', async () => {
  const files = { 'train.csv': pokerCsv(60_000), 'test.csv': pokerCsv(300, 2) };
  for (const [name, body] of Object.entries(files)) await inBucket(`/data/${name}`, { method: 'PUT', body });
  const job = (at) => `knn ${at}train.csv --test ${at}test.csv --task regress --weights distance`;
  await compare(scratch(files), job(''), { remoteJob: job('s3://mayfly-local/data/') });
  expect((await inBucket('/data/train.csv', { method: 'HEAD' })).status).toBe(200);
});

test('Lambda clusters a prefix of documents in few tasks, and aggregates a prefix of logs', async () => {
  const files = {
    ...visitFiles(visits(200), 'logs/'),
    ...Object.fromEntries(Object.entries(notes(30)).map(([path, text]) => [`docs/${path}`, text])),
  };
  for (const [name, body] of Object.entries(files)) await inBucket(`/${name}`, { method: 'PUT', body });
  for (const job of ['kmeans @docs -k 3', 'aggregate @logs --by site --from 2019-10-27']) {
    const folder = scratch(files);
    await mayflyJson(folder, `${job.replace('@', '')} --out local`);
    const { waves } = await mayflyJson(
      folder,
      `${job.replace('@', 's3://mayfly-local/')} --out remote ${ON_LAMBDA}`,
      cloud.variables,
    );
    expect([waves[0].tasks, rowFiles(join(folder, 'remote'))]).toEqual([1, rowFiles(join(folder, 'local'))]);
  }
});

test('Lambda reads a prefix of gzipped files, and writes and reads Parquet and a partitioned set in S3', async () => {
  const files = Object.fromEntries([1, 2, 10].map((part) => [`hands/${part}.csv.gz`, gzipSync(pokerCsv(400, part))]));
  for (const [name, body] of Object.entries(files)) await inBucket(`/${name}`, { method: 'PUT', body });
  const folder = scratch(files);
  const at = 's3://mayfly-local';
  for (const line of [`${at}/hands/ ${at}/hands.parquet`, `${at}/hands.parquet ${at}/hands.mayfly`]) {
    const { status, stderr } = await mayfly(folder, `convert ${line} ${ON_LAMBDA}`, cloud.variables);
    expect(status, stderr).toBe(0);
  }
  // A model remembers how its text was written, and a set has none.
  const unsaved = '--save-model never';
  await compare(folder, `knn hands --test hands/2.csv.gz ${unsaved}`, {
    remoteJob: `knn ${at}/hands.mayfly --test hands/2.* ${unsaved}`,
  });
});

test('a message too large for a payload goes through the store', async () => {
  const rows = points('few distinct values', 12, 20_000, 1).map((row, i) => [...row, i % 2]);
  await compare(scratch({ 'wide.csv': csv(rows) }), 'knn wide.csv --folds 3 -k 1 --neighbors');
});

test('functions with other code are refused, whether they say so beforehand or only in their answer', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(200) });
  const refusal = {
    status: 1,
    stderr: expect.stringMatching(/runs 0\.0\.1\+old and this is .*; run mayfly deploy --stage local\./),
  };
  const envelopes = [];
  cloud.lambda = ({ body }) => envelopes.push(body) && { body: JSON.stringify({ code: '0.0.1+old' }) };
  expect(await mayfly(folder, `knn poker.csv ${ON_LAMBDA}`, cloud.variables)).toMatchObject(refusal);
  cloud.configuration.Environment.Variables.MAYFLY_CODE = '0.0.1+old';
  expect(await mayfly(folder, `knn poker.csv ${ON_LAMBDA}`, cloud.variables)).toMatchObject(refusal);
  expect(envelopes.length).toBe(1);

  const { code, ...rest } = JSON.parse(envelopes[0]);
  const url = `${cloud.bare.AWS_ENDPOINT_URL_LAMBDA}/2015-03-31/functions/mayfly-local-map/invocations`;
  const answer = await fetch(url, { method: 'POST', body: JSON.stringify({ ...rest, code: 'another' }) });
  expect(await answer.json()).toEqual({ code });
});

test('--dry-run invokes nothing and writes nothing, and plans for the deployed functions', async () => {
  await inBucket('/dry/poker.csv', { method: 'PUT', body: pokerCsv(500) });
  cloud.configuration.MemorySize = 512;
  const methods = new Set();
  cloud.lambda = () => methods.add('invoke') && ANSWERS.killed;
  cloud.s3 = ({ method }, pass) => methods.add(method) && pass();
  const plan = await mayflyJson(
    scratch(),
    `knn s3://mayfly-local/dry/poker.csv --dry-run ${ON_LAMBDA}`,
    cloud.variables,
  );
  expect([plan.data, plan.execution.memoryMegabytes, [...methods].sort()]).toEqual([
    { rows: 500, features: 10, exact: true },
    512,
    ['GET', 'HEAD'],
  ]);
});

test.each([
  [`bad.csv ${ON_LAMBDA}`, 2, 'Line 202 of bad.csv has 2 values'],
  [`s3://mayfly-local/none.csv ${ON_LAMBDA}`, 2, 's3://mayfly-local/none.csv does not exist'],
  [`poker.csv ${ON_LAMBDA} --out s3://no-such-bucket/out`, 1, 'Cannot write s3://no-such-bucket/out'],
  [`poker.csv ${ON_LAMBDA} --out s3://mayfly-local/runs/out`, 2, 'which expire'],
  ['poker.csv --out s3://mayfly-dev-123456789012-eu-west-1/runs/out', 2, 'which expire'],
  [`poker.csv ${ON_LAMBDA} --stage other`, 1, 'mayfly-other-map'],
  [`poker.csv ${ON_LAMBDA} --store s3://no-such-bucket`, 1, 'Cannot write s3://no-such-bucket/'],
])('knn %s exits with %i and one sentence', async (line, expected, message) => {
  const folder = scratch({ 'poker.csv': pokerCsv(200), 'bad.csv': `${pokerCsv(200)}1,2\n` });
  const { status, stderr } = await mayfly(folder, `knn ${line}`, cloud.variables);
  expect([status, stderr.split('\n').length, stderr]).toEqual([expected, 2, expect.stringContaining(message)]);
});
