/** The emulators behind proxies, which add what AWS has and they lack, and can be told to misbehave. */
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { afterAll, afterEach, beforeAll, inject } from 'vitest';
import { BUCKET, STAGE, startS3, variablesFor } from '../../scripts/local-cloud.ts';
import { decodeChecked } from '../../src/core/engine/checksum.ts';
import { codeVersion } from '../../src/core/runtime/code-version.ts';

export const ON_LAMBDA = `--executor lambda --stage ${STAGE}`;

export async function listen(handle) {
  const server = createServer(async (incoming, response) => {
    const { method, url, headers } = incoming;
    const body = await buffer(incoming).catch(() => undefined);
    if (body) await Promise.resolve(handle({ method, url, headers, body }, response)).catch(() => response.destroy());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, stop: () => server.close().closeAllConnections() };
}

async function forward(base, { method, url, headers: { expect, connection, ...headers }, body }) {
  const [answer] = await once(request(base + url, { method, headers, agent: false }).end(body), 'response');
  const { connection: _, 'transfer-encoding': __, ...kept } = answer.headers;
  return { status: answer.statusCode, headers: kept, body: await buffer(answer) };
}

/** A REPORT line as Lambda ends a log with, in the header that `LogType: Tail` asks for. */
export function report({ milliseconds = 100, size = 2048, used = 120, ending = '' }) {
  const line = `REPORT RequestId: 3604209a-e9a3-11e6-939a-754dd98c7be3\tDuration: ${(milliseconds - 0.4).toFixed(2)} ms\tBilled Duration: ${milliseconds} ms\tMemory Size: ${size} MB\tMax Memory Used: ${used} MB\t${ending}`;
  return {
    'x-amz-log-result': Buffer.from(`START RequestId: 3604209a\nEND RequestId: 3604209a\n${line}\n`).toString('base64'),
  };
}

function died(errorType, errorMessage, figures) {
  const headers = { 'x-amz-function-error': 'Unhandled', ...report(figures) };
  return {
    status: 200,
    headers,
    body: JSON.stringify({ errorType, errorMessage: `RequestId: 3604209a Error: ${errorMessage}` }),
  };
}

const KILLED = 'Runtime exited with error: signal: killed';
export const s3Error = (status, code) => ({
  status,
  body: `<Error><Code>${code}</Code><Message>${code}</Message></Error>`,
});
export const lambdaError = (status, type) => ({
  status,
  headers: { 'x-amzn-errortype': type },
  body: JSON.stringify({ message: type }),
});

export const ANSWERS = {
  throttled: lambdaError(429, 'TooManyRequestsException'),
  killed: died('Runtime.ExitError', KILLED, { ending: 'Status: error\tError Type: Runtime.ExitError' }),
  outOfMemory: died('Runtime.OutOfMemory', KILLED, {
    used: 2048,
    ending: 'Status: error\tError Type: Runtime.OutOfMemory',
  }),
  timedOut: died('Sandbox.Timedout', 'Task timed out after 900.00 seconds', {
    milliseconds: 900_000,
    ending: 'Status: timeout',
  }),
  slowDown: s3Error(503, 'SlowDown'),
  reset: { reset: true },
  hung: { hung: true },
};

export function respond(
  response,
  { status = 200, headers = {}, body = '', reset = false, hung = false, truncated = false },
) {
  if (hung) return;
  if (reset) return void response.destroy();
  if (!truncated || body.length < 2) return void response.writeHead(status, headers).end(body);
  response.writeHead(status, { ...headers, 'content-length': body.length });
  response.write(body.slice(0, body.length >> 1), () => response.destroy());
}

/** Borrows a Lambda emulator from `lambda-pool.ts`, whose functions then use the S3 at that address. */
async function borrowLambda(s3Url: string, plugins: string[]) {
  const loan = request(inject('lambdaPool'), { method: 'POST', agent: false });
  loan.write(`${JSON.stringify({ s3Url, plugins })}\n`);
  const [answer] = await once(loan, 'response');
  if (answer.statusCode !== 200) throw new Error(String(await buffer(answer)));
  return {
    url: answer.headers.location,
    async giveBack(reusable: boolean) {
      loan.end(`${JSON.stringify({ reusable })}\n`);
      await buffer(answer);
    },
  };
}

/**
 * Gives a test file an empty S3, and functions that no other file is using. A test may set `lambda` and `s3` to
 * functions of a call and of `pass`, which sends the call on; they return the answer. `configuration` is what the
 * functions say of themselves.
 */
export function useCloud(plugins: string[] = []) {
  const usual = () => ({
    lambda: (_, pass) => pass(),
    s3: (_, pass) => pass(),
    configuration: {
      MemorySize: 2048,
      Timeout: 900,
      Architectures: ['arm64'],
      Environment: { Variables: { MAYFLY_BUCKET: BUCKET, MAYFLY_CODE: codeVersion() } },
    },
  });
  const stops = [];
  let running = 0;
  const cloud = {
    ...usual(),
    variables: {},
    /** The emulators themselves. */
    bare: {},
    inBucket: (path, init = undefined) => fetch(`${cloud.bare.AWS_ENDPOINT_URL_S3}/${BUCKET}${path}`, init),
    async keys(prefix) {
      const listing = await (await cloud.inBucket(`?list-type=2&prefix=${prefix}`)).text();
      return [...listing.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key]) => key);
    },
  };

  function answerLambda(call) {
    const [, , , name, action] = call.url.split('/');
    if (!name.startsWith(`mayfly-${STAGE}-`)) return lambdaError(404, 'ResourceNotFoundException');
    if (action === 'configuration') return { body: JSON.stringify(cloud.configuration) };
    const { taskId } = decodeChecked(Buffer.from(JSON.parse(call.body).base64 ?? '', 'base64')) ?? {};
    return cloud.lambda({ ...call, name, taskId }, async () => {
      const started = performance.now();
      running++;
      const answer = await forward(cloud.bare.AWS_ENDPOINT_URL_LAMBDA, call);
      running--;
      const milliseconds = Math.ceil(performance.now() - started);
      return {
        ...answer,
        milliseconds,
        headers: { ...answer.headers, ...report({ milliseconds, size: cloud.configuration.MemorySize }) },
      };
    });
  }

  beforeAll(async () => {
    const bareS3 = await startS3(0);
    const s3 = await listen(async (call, response) =>
      respond(response, await cloud.s3(call, () => forward(bareS3.url, call))),
    );
    const lambda = await listen(async (call, response) => respond(response, await answerLambda(call)));
    stops.push(bareS3.stop, s3.stop, lambda.stop);
    const bareLambda = await borrowLambda(s3.url, plugins);
    // A function that is still running would write to the next file's bucket.
    stops.push(() => bareLambda.giveBack(running === 0));
    cloud.bare = variablesFor(bareS3.url, bareLambda.url);
    cloud.variables = { ...variablesFor(s3.url, lambda.url), AWS_ENDPOINT_URL: bareS3.url };
  });
  afterEach(() => void Object.assign(cloud, usual()));
  afterAll(() => Promise.all(stops.map((stop) => stop())));
  return cloud;
}

/** For `cloud.lambda`: every call is billed so long, and the first alone has a cold start. */
export function firstIsCold(milliseconds: number) {
  let calls = 0;
  return async (_, pass) => {
    const ending = calls++ === 0 ? 'Init Duration: 300.00 ms' : '';
    const answer = await pass();
    return { ...answer, headers: { ...answer.headers, ...report({ milliseconds, ending }) } };
  };
}
