/** S3 and Lambda emulators on the loopback interface, serving the real dist/lambda.zip. */

import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, cpSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildApp } from 'fauxqs';
import { functionsZip } from '../src/deployment/service.ts';
import { loadPlugins } from '../src/driver/plugins/load.ts';

export const BUCKET = 'mayfly-local';
export const STAGE = 'local';

const HOST = '127.0.0.1';
const ROOT = join(import.meta.dirname, '..');
const START_TIMEOUT_MILLISECONDS = 90_000;
/** How long an idle function stays loaded. */
const WARM_SECONDS = 600;

export interface Emulator {
  readonly url: string;
  stop(): Promise<void>;
}

/** Returns the port if it is free. Port 0 asks for any that is. */
export async function claimPort(port: number): Promise<number> {
  const probe = createServer().listen(port, HOST);
  await once(probe, 'listening').catch(() => Promise.reject(new Error(`Port ${port} is in use; stop what holds it.`)));
  const free = (probe.address() as AddressInfo).port;
  await once(probe.close(), 'close');
  return free;
}

export async function untilListening(port: number, server: ChildProcess): Promise<boolean> {
  for (
    const deadline = Date.now() + START_TIMEOUT_MILLISECONDS;
    Date.now() < deadline && server.exitCode === null;
    await sleep(100)
  ) {
    const socket = connect(port, HOST);
    const open = await once(socket, 'connect').then(
      () => true,
      () => false,
    );
    socket.destroy();
    if (open) return true;
  }
  return false;
}

/** serverless-offline unpacks the zip inside its service folder, so each start gets a folder of its own. */
function copyService(zip: Uint8Array): string {
  const folder = mkdtempSync(join(tmpdir(), 'mayfly-offline-'));
  for (const path of ['serverless.yml', 'infra', 'dist/build.json'])
    cpSync(join(ROOT, path), join(folder, path), { recursive: true });
  writeFileSync(join(folder, 'dist/lambda.zip'), zip);
  // The plugin is a development dependency, so the file that an installed package deploys cannot name it.
  appendFileSync(join(folder, 'serverless.yml'), '\nplugins:\n  - serverless-offline\n');
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction');
  return folder;
}

/** The environment without the user's own AWS settings, so that nothing can reach their account. */
export function isolated(variables: Readonly<Record<string, string>>): NodeJS.ProcessEnv {
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('AWS_'))),
    ...variables,
  };
}

/** What a driver needs in its environment to use the emulators at these addresses and nothing else. */
export function variablesFor(s3Url: string, lambdaUrl: string): Record<string, string> {
  return {
    AWS_ACCESS_KEY_ID: 'local',
    AWS_SECRET_ACCESS_KEY: 'local',
    AWS_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_ENDPOINT_URL: s3Url,
    AWS_ENDPOINT_URL_S3: s3Url,
    AWS_ENDPOINT_URL_LAMBDA: lambdaUrl,
  };
}

/** Starts S3 in this process, with one empty bucket. */
export async function startS3(port: number): Promise<Emulator> {
  const s3 = buildApp({ logger: false });
  const url = await s3.listen({ host: HOST, port: port && (await claimPort(port)) });
  await fetch(`${url}/${BUCKET}`, { method: 'PUT' });
  async function stop(): Promise<void> {
    s3.server.closeAllConnections();
    await s3.close();
  }
  return { url, stop };
}

/** Starts the functions in a process of their own, with those plugins and with their store at `s3Url`. */
export async function startLambda(port: number, s3Url: string, plugins: readonly string[]): Promise<Emulator> {
  const zip = functionsZip((await loadPlugins(plugins)).plugins);
  const lambdaPort = await claimPort(port);
  const url = `http://${HOST}:${lambdaPort}`;
  const folder = copyService(zip);
  const command = [join(ROOT, 'node_modules/serverless/bin/serverless.js'), 'offline', 'start', '--stage', STAGE];
  const flags = ['--host', HOST, '--lambdaPort', lambdaPort, '--terminateIdleLambdaTime', WARM_SECONDS];
  const offline = spawn(process.execPath, [...command, ...flags.map(String)], {
    cwd: folder,
    env: isolated({ ...variablesFor(s3Url, url), SLS_TELEMETRY_DISABLED: '1', SLS_NOTIFICATIONS_MODE: 'off' }),
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let log = '';
  for (const stream of [offline.stdout, offline.stderr]) {
    stream.on('data', (text) => {
      log = `${log}${text}`.slice(-4000);
    });
  }
  async function stop(): Promise<void> {
    if (offline.kill('SIGKILL')) await once(offline, 'exit');
    rmSync(folder, { recursive: true, force: true });
  }

  if (await untilListening(lambdaPort, offline)) return { url, stop };
  await stop();
  throw new Error(`serverless-offline did not start:\n${log}`);
}
