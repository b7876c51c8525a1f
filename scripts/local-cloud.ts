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

export interface LocalCloud {
  /** What a driver needs in its environment to use these emulators and nothing else. */
  readonly variables: Readonly<Record<string, string>>;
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
export function isolated(variables: LocalCloud['variables']): NodeJS.ProcessEnv {
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('AWS_'))),
    ...variables,
  };
}

/** `inFrontOfS3` is given the emulator's address, and returns the one that drivers and functions are to use. */
export async function startLocalCloud(
  ports: { readonly s3: number; readonly lambda: number },
  inFrontOfS3 = (url: string): string => url,
  plugins: readonly string[] = [],
): Promise<LocalCloud> {
  const zip = functionsZip((await loadPlugins(plugins)).plugins);
  const s3 = buildApp({ logger: false });
  const s3Url = await s3.listen({ host: HOST, port: await claimPort(ports.s3) });
  const folder = copyService(zip);
  let offline: ChildProcess | undefined;
  async function stop(): Promise<void> {
    if (offline?.kill('SIGKILL')) await once(offline, 'exit');
    s3.server.closeAllConnections();
    await s3.close();
    rmSync(folder, { recursive: true, force: true });
  }

  try {
    await fetch(`${s3Url}/${BUCKET}`, { method: 'PUT' });
    const lambdaPort = await claimPort(ports.lambda);
    const variables = {
      AWS_ACCESS_KEY_ID: 'local',
      AWS_SECRET_ACCESS_KEY: 'local',
      AWS_REGION: 'us-east-1',
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_ENDPOINT_URL: s3Url,
      AWS_ENDPOINT_URL_S3: inFrontOfS3(s3Url),
      AWS_ENDPOINT_URL_LAMBDA: `http://${HOST}:${lambdaPort}`,
    };
    const command = [join(ROOT, 'node_modules/serverless/bin/serverless.js'), 'offline', 'start', '--stage', STAGE];
    offline = spawn(process.execPath, [...command, '--host', HOST, '--lambdaPort', String(lambdaPort)], {
      cwd: folder,
      env: isolated({ ...variables, SLS_TELEMETRY_DISABLED: '1', SLS_NOTIFICATIONS_MODE: 'off' }),
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    let log = '';
    for (const stream of [offline.stdout, offline.stderr]) {
      stream?.on('data', (text) => {
        log = `${log}${text}`.slice(-4000);
      });
    }
    if (!(await untilListening(lambdaPort, offline))) throw new Error(`serverless-offline did not start:\n${log}`);
    return { variables, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
