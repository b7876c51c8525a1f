/** Runs through proxies that break things, against the real functions in the emulator. */
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { randomKey, uniform } from '../../src/core/math/random.ts';
import { ANSWERS, lambdaError, ON_LAMBDA, s3Error, useCloud } from '../support/cloud.ts';
import { mayfly, mayflyJson, pokerCsv, startMayfly } from '../support/command.ts';
import { contents, rowFiles, scratch } from '../support/files.ts';

const SEED = Number(process.env.MAYFLY_SEED ?? 1);
const JOB = 'knn poker.csv --folds 3 --neighbors --scale standard';
const DIVIDED = `${JOB} --maps 3 --iterations 2 --reducers 3 ${ON_LAMBDA} --workers 3`;

const cloud = useCloud();

const answerLost = async (pass) => (await pass()) && ANSWERS.reset;
const truncated = async (pass) => ({ ...(await pass()), truncated: true });

const LAMBDA_FAULTS = {
  throttled: () => ANSWERS.throttled,
  serviceError: () => lambdaError(500, 'ServiceException'),
  reset: () => ANSWERS.reset,
  answerLost,
  truncated,
  duplicated: async (pass) => (await Promise.all([pass(), pass()]))[0],
  hung: () => ANSWERS.hung,
  killed: () => ANSWERS.killed,
  outOfMemory: () => ANSWERS.outOfMemory,
  timedOut: () => ANSWERS.timedOut,
};
const S3_FAULTS = {
  slowDown: () => ANSWERS.slowDown,
  internalError: () => s3Error(500, 'InternalError'),
  reset: () => ANSWERS.reset,
  answerLost,
  truncated,
};

/** Which calls fail depends on the seed, what they ask for and how often they have asked. How each fails depends on their order too. */
function injector(faults, identify) {
  const asked = new Map();
  const kinds = Object.keys(faults);
  const counts = { calls: 0, injected: 0, kinds: new Set() };
  const inject = (call, pass) => {
    const identity = identify(call);
    asked.set(identity, (asked.get(identity) ?? 0) + 1);
    counts.calls++;
    if (uniform(randomKey(SEED, identity), asked.get(identity)) >= 0.3) return pass();
    // The kinds take turns, so that each of them occurs.
    const inTurn = kinds[(SEED + counts.injected++) % kinds.length];
    // A task that cannot be split, and runs out again and again, rightly stops the run.
    const kind = /Out|out/.test(inTurn) && !/knn-.*\d[ab]?$/.test(identity) ? 'killed' : inTurn;
    counts.kinds.add(kind);
    return faults[kind](pass);
  };
  return { inject, counts, kinds };
}

async function cleanRun() {
  const folder = scratch({ 'poker.csv': pokerCsv(2000) });
  const { metrics } = await mayflyJson(folder, `${JOB} --out clean`);
  const expectSame = (result, out) => {
    expect(result.metrics).toEqual(metrics);
    expect(rowFiles(resolve(folder, out))).toEqual(rowFiles(join(folder, 'clean')));
  };
  return { folder, expectSame };
}

test('with faults in 30% of all calls, the outputs are those of a clean run', { timeout: 600_000 }, async () => {
  const { folder, expectSame } = await cleanRun();
  const lambda = injector(LAMBDA_FAULTS, ({ taskId }) => taskId);
  const s3 = injector(
    S3_FAULTS,
    ({ method, url, headers }) => `${method} ${url.replace(/mayfly-\w{12}|uploadId=[^&]*/g, '')} ${headers.range}`,
  );
  [cloud.lambda, cloud.s3] = [lambda.inject, s3.inject];
  const line = `${DIVIDED} --iterations 6 --workers 6 --run-id faulty --deadline 30 --out s3://mayfly-local/faulty`;
  const result = await mayflyJson(folder, line, cloud.variables);
  const fetched = await Promise.all(
    result.outputs.map(async (name) => [name, await (await cloud.inBucket(`/faulty/${name}`)).text()]),
  );
  expectSame(result, scratch(Object.fromEntries(fetched)));
  for (const { counts, kinds } of [lambda, s3]) {
    expect([...counts.kinds].sort()).toEqual(kinds.toSorted());
    expect(Math.abs(counts.injected / counts.calls - 0.3)).toBeLessThan(4 * Math.sqrt((0.3 * 0.7) / counts.calls));
  }
  expect(Math.min(result.tasks.retried, result.tasks.backups, result.cost.wastedInvocations)).toBeGreaterThan(0);
});

test('tasks that run out of memory or time are split, and a resumed run keeps the split', async () => {
  const { folder, expectSame } = await cleanRun();
  const invoked = [];
  const tooLarge =
    (last) =>
    ({ taskId }, pass) => {
      invoked.push(taskId);
      if (/map-0$|reduce-1$/.test(taskId)) return ANSWERS.outOfMemory;
      if (/map-0a$|map-5$/.test(taskId)) return ANSWERS.timedOut;
      return /reduce/.test(taskId) && last ? last : pass();
    };
  cloud.lambda = tooLarge(lambdaError(403, 'AccessDeniedException'));
  expect((await mayfly(folder, `${DIVIDED} --run-id split --out split`, cloud.variables)).status).toBe(1);
  expect(invoked).toEqual(expect.arrayContaining(['0aa', '0ab', '0b', '5a', '5b'].map((id) => `2-knn-map-${id}`)));
  invoked.length = 0;
  cloud.lambda = tooLarge(undefined);
  expectSame(await mayflyJson(folder, 'resume split', cloud.variables), 'split');
  expect(invoked.filter((id) => !id.includes('reduce'))).toEqual(['4-knn-save-0']);
  expect(invoked).toContain('3-knn-reduce-1b');
});

test.each([
  [
    'outOfMemory',
    'knn-map',
    /knn-map task, cut to 1\/8 of its size, ran out of memory at the function's 2,048 MB \(the plan gave it \d+ MB and its cache 293 MB\); deploy with --memory 4096\./,
  ],
  [
    'timedOut',
    'parse',
    /parse task ran out of time at the function's 900 s \(its work was put at 1 s of a core, and 2,048 MB gets a whole core\); decompress/,
  ],
])('a task that is %s whatever is done stops the run with the arithmetic', async (answer, task, message) => {
  cloud.lambda = ({ taskId }, pass) => (taskId.includes(task) ? ANSWERS[answer] : pass());
  const folder = scratch({ 'poker.csv': pokerCsv(200) });
  const { status, stderr } = await mayfly(folder, `${DIVIDED} --out out --run-id ${answer}`, cloud.variables);
  expect([status, stderr, Object.keys(contents(folder))]).toEqual([1, expect.stringMatching(message), ['poker.csv']]);
  expect(stderr).toContain(`mayfly resume ${answer}`);
  await mayflyJson(folder, `clean ${answer}`, cloud.variables);
  expect(await cloud.keys(`runs/${answer}`)).toEqual([]);
});

test('after kill -9, another machine resumes the run, and no finished task or upload is repeated', async () => {
  const { folder, expectSame } = await cleanRun();
  const finished = [];
  const driver = startMayfly(folder, `${DIVIDED} --run-id killed --out nowhere`, cloud.variables);
  let flying = 0;
  cloud.lambda = async ({ taskId }, pass) => {
    flying++;
    // This one and those beside it finish with no driver to hear of it.
    if (taskId.endsWith('map-2')) driver.child.kill('SIGKILL');
    const answer = await pass();
    finished.push(taskId);
    flying--;
    return answer;
  };
  await driver.ended;
  await vi.waitUntil(() => flying === 0, { timeout: 30_000 });
  const elsewhere = { ...cloud.variables, TMPDIR: scratch() };
  const listed = (await mayflyJson(folder, 'runs --stage local', elsewhere)).runs.find(({ id }) => id === 'killed');
  expect(listed).toMatchObject({ status: 'killed', executor: 'lambda', finishedTasks: finished.length });

  const again = [];
  cloud.lambda = ({ taskId }, pass) => again.push(taskId) && pass();
  cloud.s3 = ({ method, url }, pass) =>
    method === 'PUT' && url.includes('input-') ? s3Error(400, 'UploadedTwice') : pass();
  const result = await mayflyJson(scratch(), `resume killed --stage local --out ${folder}/resumed`, elsewhere);
  expectSame(result, 'resumed');
  expect([result.tasks.reused, again.filter((id) => finished.includes(id))]).toEqual([finished.length, []]);
  expect([result.cost.invocations, await cloud.keys('runs/killed')]).toEqual([result.tasks.total, []]);
});

test('a run that loses the network stops, and can go on on threads', { timeout: 300_000 }, async () => {
  const { folder, expectSame } = await cleanRun();
  cloud.lambda = ({ taskId }, pass) => (taskId.includes('reduce') ? ANSWERS.reset : pass());
  const { status, stderr } = await mayfly(folder, `${DIVIDED} --run-id offline --out offline`, cloud.variables);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/check the network.*\n.*mayfly resume offline\n$/)]);
  const result = await mayflyJson(folder, 'resume offline --executor local', cloud.variables);
  expectSame(result, 'offline');
  expect(result.tasks.total - result.tasks.reused).toBe(4);
  expect([result.cost.payable, result.cost.invocations - result.cost.wastedInvocations]).toEqual([
    true,
    result.tasks.reused,
  ]);
});

test('Ctrl-C ends a run whose S3 has gone silent, and names it', async () => {
  const { folder, expectSame } = await cleanRun();
  const driver = startMayfly(folder, `${DIVIDED} --run-id silent --out silent`, cloud.variables);
  cloud.s3 = ({ url }, pass) => {
    if (driver.child.killed) return ANSWERS.hung;
    return url.includes('input-0') && driver.child.kill('SIGINT') ? ANSWERS.hung : pass();
  };
  expect(await driver.ended).toMatchObject({ status: 130, stderr: expect.stringContaining('mayfly resume silent') });
  cloud.s3 = (_, pass) => pass();
  expectSame(await mayflyJson(folder, 'resume silent', cloud.variables), 'silent');
});

test('a run that began on threads goes on on Lambda, which is never sent a path on this machine', async () => {
  const folder = scratch({ 'parts/1.csv': pokerCsv(300), 'parts/2.csv': pokerCsv(300, 2) });
  cloud.s3 = ({ url }, pass) => (url.includes('-parse-') ? s3Error(400, 'Refused') : pass());
  expect((await mayfly(folder, 'knn parts --store s3://mayfly-local --run-id moved', cloud.variables)).status).toBe(1);
  const payloads = [];
  cloud.s3 = (_, pass) => pass();
  cloud.lambda = ({ body }, pass) => payloads.push(atob(JSON.parse(body).base64)) && pass();
  const { tasks, cost, metrics } = await mayflyJson(folder, `resume moved ${ON_LAMBDA}`, cloud.variables);
  expect([tasks.reused, cost.invocations, payloads.filter((payload) => payload.includes(folder))]).toEqual([
    1,
    tasks.total - 1,
    [],
  ]);
  expect(metrics).toEqual((await mayflyJson(folder, 'knn parts')).metrics);
});

test('objects that are damaged or go missing during a run are made again', async () => {
  const { folder, expectSame } = await cleanRun();
  let spoiled: Promise<void>;
  async function spoil() {
    const keys = await cloud.keys('runs/spoiled');
    const [first, second] = keys.filter((key) => /knn-map-\d+\.0$/.test(key));
    const bytes = new Uint8Array(await (await cloud.inBucket(`/${first}`)).arrayBuffer());
    await cloud.inBucket(`/${first}`, { method: 'PUT', body: bytes.with(-9, bytes.at(-9) ^ 1) });
    await cloud.inBucket(`/${second}`, { method: 'DELETE' });
  }
  cloud.lambda = async ({ taskId }, pass) => {
    if (taskId.includes('reduce')) spoiled ??= spoil();
    await spoiled;
    return pass();
  };
  const result = await mayflyJson(folder, `${DIVIDED} --run-id spoiled --out spoiled`, cloud.variables);
  expectSame(result, 'spoiled');
  expect([result.waves[2].retried >= 2, result.notes]).toEqual([
    true,
    [expect.stringContaining('only from the other folds'), expect.stringContaining('were made again')],
  ]);
});

test('runs at the same time in one bucket, under a limit of two, each get their own answer', async () => {
  const { folder, expectSame } = await cleanRun();
  let running = 0;
  cloud.lambda = async (_, pass) => {
    if (running === 2) return ANSWERS.throttled;
    running++;
    return Promise.all([pass(), sleep(20)])
      .then(([answer]) => answer)
      .finally(() => running--);
  };
  const [same, other] = await Promise.all(
    ['--out same', '--out other -k 1'].map((own) => mayflyJson(folder, `${DIVIDED} ${own}`, cloud.variables)),
  );
  expectSame(same, 'same');
  expect(other.metrics).toEqual((await mayflyJson(folder, `${JOB} -k 1`)).metrics);
});
