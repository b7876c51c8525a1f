import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { type LocalCloud, startLocalCloud } from '../../scripts/local-cloud.ts';
import { mayfly, pokerCsv } from '../support/command.ts';
import { contents, csv, scratch } from '../support/files.ts';
import { points } from '../support/points.ts';

const ON_LAMBDA = '--executor lambda --stage local --store s3://mayfly-local --workers 3';

let cloud: LocalCloud;
beforeAll(async () => {
  cloud = await startLocalCloud({ s3: 0, lambda: 0 });
});
afterAll(() => cloud?.stop());

const inBucket = (path, init = undefined) => fetch(`${cloud.variables.AWS_ENDPOINT_URL_S3}/mayfly-local${path}`, init);
const leftBehind = async () => (await (await inBucket('?list-type=2&prefix=runs/')).text()).match(/<KeyCount>(\d+)/)[1];

/** Runs a job in both places, expects the same files and answers, and returns the result from Lambda. */
async function compare(folder, job, { remoteJob = job, env = {} } = {}) {
  const remote = await mayfly(folder, `${remoteJob} --out remote ${ON_LAMBDA}`, { ...cloud.variables, ...env });
  expect(remote.status, remote.stderr).toBe(0);
  await mayfly(folder, `${job} --out local`);
  const [onLambda, onThreads] = ['remote', 'local'].map((out) => {
    const { 'result.json': json, ...files } = contents(join(folder, out));
    return { result: JSON.parse(json), files };
  });
  expect(onLambda.files).toEqual(onThreads.files);
  for (const part of ['params', 'data', 'metrics']) expect(onLambda.result[part]).toEqual(onThreads.result[part]);
  expect([onLambda.result.execution.executor, await leftBehind()]).toEqual(['lambda', '0']);
  return onLambda.result;
}

/** Stands between the driver and the emulator. `intercept` may answer an invocation itself. */
async function lambdaProxy(intercept) {
  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    if (intercept(request.url.split('/')[3], response)) return;
    const answer = await fetch(cloud.variables.AWS_ENDPOINT_URL_LAMBDA + request.url, { method: 'POST', body });
    response.end(await answer.text());
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return { AWS_ENDPOINT_URL_LAMBDA: `http://127.0.0.1:${server.address().port}` };
}

test('Lambda writes the same bytes as threads, with one invocation for each task', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(3000) });
  const invoked = [];
  const env = await lambdaProxy((name) => void invoked.push(name));
  const job = 'knn poker.csv --folds 3 --neighbors --scale standard --iterations 2';
  const result = await compare(folder, job, { remoteJob: `${job} --maps 3 --reducers 2`, env });
  expect(result.outputs).toEqual(['predictions.csv', 'neighbors.csv']);
  expect(invoked).toEqual([
    ...Array(result.tasks.total - 2).fill('mayfly-local-map'),
    ...Array(2).fill('mayfly-local-reduce'),
  ]);
});

test('inputs are read where they are in S3, and stay there', async () => {
  const files = { 'train.csv': pokerCsv(60_000), 'test.csv': pokerCsv(300, 2) };
  for (const [name, body] of Object.entries(files)) await inBucket(`/data/${name}`, { method: 'PUT', body });
  const job = (at) => `knn ${at}train.csv --test ${at}test.csv --task regress --weights distance`;
  await compare(scratch(files), job(''), { remoteJob: job('s3://mayfly-local/data/') });
  expect((await inBucket('/data/train.csv', { method: 'HEAD' })).status).toBe(200);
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
  await compare(folder, 'knn hands --test hands/2.csv.gz', { remoteJob: `knn ${at}/hands.mayfly --test hands/2.*` });
});

test('a message too large for a payload goes through the store', async () => {
  const rows = points('few distinct values', 12, 20_000, 1).map((row, i) => [...row, i % 2]);
  await compare(scratch({ 'wide.csv': csv(rows) }), 'knn wide.csv --folds 3 -k 1 --neighbors');
});

test('throttled and reset invocations are retried and counted', async () => {
  const faults = [
    (response) => response.writeHead(429, { 'x-amzn-errortype': 'TooManyRequestsException' }).end('{}'),
    (response) => response.destroy(),
  ];
  const env = await lambdaProxy((_, response) => faults.shift()?.(response));
  const result = await compare(scratch({ 'poker.csv': pokerCsv(200) }), 'knn poker.csv --holdout 0.2', { env });
  expect(result.tasks.retried).toBe(2);
});

test('a function that dies fails the run with status 1, and leaves nothing behind', async () => {
  const died = JSON.stringify({
    errorType: 'Runtime.OutOfMemory',
    errorMessage: 'Runtime exited with error: signal: killed',
  });
  const env = await lambdaProxy(
    (name, response) =>
      name.endsWith('reduce') && response.writeHead(200, { 'x-amz-function-error': 'Unhandled' }).end(died),
  );
  const folder = scratch({ 'poker.csv': pokerCsv(200) });
  const { status, stderr } = await mayfly(folder, `knn poker.csv --out out ${ON_LAMBDA}`, {
    ...cloud.variables,
    ...env,
  });
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/^mayfly: mayfly-local-reduce failed .*signal: killed.*\.\n$/),
  ]);
  expect([Object.keys(contents(folder)), await leftBehind()]).toEqual([['poker.csv'], '0']);
});

test.each([
  [`bad.csv ${ON_LAMBDA}`, 2, 'Line 202 of bad.csv has 2 values'],
  [`s3://mayfly-local/none.csv ${ON_LAMBDA}`, 2, 's3://mayfly-local/none.csv does not exist'],
  [`poker.csv ${ON_LAMBDA} --stage other`, 1, 'mayfly-other-map'],
  [`poker.csv ${ON_LAMBDA} --store s3://no-such-bucket`, 1, 'Cannot write s3://no-such-bucket/'],
])('knn %s exits with %i and one sentence', async (line, expected, message) => {
  const folder = scratch({ 'poker.csv': pokerCsv(200), 'bad.csv': `${pokerCsv(200)}1,2\n` });
  const { status, stderr } = await mayfly(folder, `knn ${line}`, cloud.variables);
  expect([status, stderr.split('\n').length, stderr]).toEqual([expected, 2, expect.stringContaining(message)]);
});
