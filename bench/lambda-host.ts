/**
 * S3 and Lambda on the loopback interface, for measuring. Unlike serverless-offline, each function is a process of
 * its own with Lambda's heap settings, so its REPORT line has a real peak of memory. S3 counts its requests.
 */
import { type ChildProcess, execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { buildApp } from 'fauxqs';
import { unzipSync } from 'fflate';
import { BUCKET, isolated } from '../scripts/local-cloud.ts';
import { BUCKET_VARIABLE, DEFAULT_FUNCTION } from '../src/driver/settings/stage.ts';
import { MAYFLY, type Measurement, NO_LIMIT_SECONDS } from './processes.ts';
import { BENCH_DIR } from './workloads.ts';

const HOST = '127.0.0.1';

export interface Host {
  /** For a driver. */
  readonly environment: NodeJS.ProcessEnv;
  /** Without the clean-up's listing and deleting. */
  readonly requests: { reads: number; writes: number };
  /** The most invocations that were open at once. */
  readonly flying: { now: number; most: number };
  stop(): Promise<void>;
}

function unpackHandler(): string {
  const folder = join(BENCH_DIR, 'lambda');
  mkdirSync(folder, { recursive: true });
  const files = unzipSync(readFileSync(join(import.meta.dirname, '../dist/lambda.zip')));
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes);
  return join(folder, 'handler.js');
}

/** Beyond `processes` for each function, invocations wait for one, with their connections open. */
export async function startHost(megabytes: number, processes: number): Promise<Host> {
  const handler = unpackHandler();
  const requests = { reads: 0, writes: 0 };
  const flying = { now: 0, most: 0 };
  const s3 = buildApp({ logger: false });
  const s3Url = await s3.listen({ host: HOST, port: 0 });
  await fetch(`${s3Url}/${BUCKET}`, { method: 'PUT' });
  s3.server.on('request', ({ method = '', url = '' }: IncomingMessage) => {
    if (!/list-type|delete/i.test(method + url)) requests[['GET', 'HEAD'].includes(method) ? 'reads' : 'writes']++;
  });

  const children: ChildProcess[] = [];
  const pools = new Map<
    string,
    { started: number; idle: ChildProcess[]; waiting: ((child: ChildProcess) => void)[] }
  >();
  function startEnvironment(): ChildProcess {
    const execArgv = [
      `--max-semi-space-size=${Math.floor(megabytes / 20)}`,
      `--max-old-space-size=${Math.floor(0.9 * megabytes)}`,
    ];
    const child = fork(join(import.meta.dirname, 'lambda-environment.mjs'), [handler], { env: environment, execArgv });
    children.push(child);
    return child;
  }

  async function invoke(name: string, event: object, response: ServerResponse): Promise<void> {
    const pool = pools.get(name) ?? { started: 0, idle: [], waiting: [] };
    pools.set(name, pool);
    flying.most = Math.max(flying.most, ++flying.now);
    const cold = pool.idle.length === 0 && pool.started++ < processes;
    const child = cold
      ? startEnvironment()
      : (pool.idle.pop() ?? (await new Promise<ChildProcess>((take) => pool.waiting.push(take))));
    const started = performance.now();
    child.send(event);
    const [{ reply, usedMegabytes }] = await once(child, 'message');
    const billed = Math.ceil(performance.now() - started);
    (pool.waiting.shift() ?? ((free: ChildProcess): number => pool.idle.push(free)))(child);
    flying.now--;
    const line = `REPORT RequestId: 0\tDuration: ${billed} ms\tBilled Duration: ${billed} ms\tMemory Size: ${megabytes} MB\tMax Memory Used: ${usedMegabytes} MB\t`;
    response.writeHead(200, { 'x-amz-log-result': Buffer.from(line).toString('base64') }).end(JSON.stringify(reply));
  }

  const lambda = createServer(async (request, response) => {
    const [, , , name, action] = (request.url ?? '').split('/');
    if (action === 'invocations') return invoke(name, (await json(request)) as object, response);
    const { timeoutSeconds: Timeout, architecture } = DEFAULT_FUNCTION;
    const Environment = { Variables: { [BUCKET_VARIABLE]: BUCKET } };
    response.end(JSON.stringify({ MemorySize: megabytes, Timeout, Architectures: [architecture], Environment }));
  }).listen({ host: HOST, port: 0, backlog: 4096 });
  await once(lambda, 'listening');

  const environment = isolated({
    AWS_ACCESS_KEY_ID: 'local',
    AWS_SECRET_ACCESS_KEY: 'local',
    AWS_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_ENDPOINT_URL: s3Url,
    AWS_ENDPOINT_URL_LAMBDA: `http://${HOST}:${(lambda.address() as AddressInfo).port}`,
  });
  async function stop(): Promise<void> {
    for (const child of children) child.kill();
    lambda.close().closeAllConnections();
    s3.server.closeAllConnections();
    await s3.close();
  }
  return { environment, requests, flying, stop };
}

/** Not synchronous, since this process serves the driver meanwhile. */
export async function drive<Report>(
  { environment }: Host,
  args: readonly string[],
): Promise<{ report: Report; megabytes: number }> {
  const command = [...MAYFLY, ...args, '--executor', 'lambda', '--out', join(BENCH_DIR, 'plan-out'), '--json'];
  const measuring = [join(import.meta.dirname, 'measure.py'), String(NO_LIMIT_SECONDS), ...command];
  const { stdout, megabytes }: Measurement = JSON.parse(
    (await promisify(execFile)('python3', measuring, { env: environment })).stdout,
  );
  return { report: JSON.parse(stdout), megabytes };
}
