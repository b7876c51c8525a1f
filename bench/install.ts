/** The size of an installed Mayfly, and the size and cold start of its Lambda zip. */
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildApp } from 'fauxqs';
import { unzipSync } from 'fflate';
import { install, OWN_NODE, packTarball, runOn } from '../scripts/installing.ts';
import { aligned } from '../src/cli/print/text.ts';
import { encodeChecked } from '../src/core/engine/checksum.ts';
import { median, sum } from '../src/core/math/numbers.ts';
import { codeVersion } from '../src/core/runtime/code-version.ts';
import { grouped } from '../src/core/text/wording.ts';
import { deliver } from '../src/handlers/deliver.ts';
import { type Envelope, unseal } from '../src/handlers/envelope.ts';
import type { Invocation, Reply } from '../src/handlers/protocol.ts';

const STARTS = 21;
const BUCKET = 'mayfly-start';

/** It delivers no parts, so it has nothing to do. */
const TRIVIAL: Invocation = {
  ...{ name: deliver.name, input: { parts: [] } },
  ...{ store: `s3://${BUCKET}`, folder: 'run', taskId: 'first', cacheBytes: 0 },
};

/** The bytes of a file or of those below a folder, not the blocks that they take. */
function sizeRow(what: string, path: string): string[] {
  const files = statSync(path).isFile()
    ? [path]
    : readdirSync(path, { recursive: true, withFileTypes: true }).flatMap((entry) =>
        entry.isFile() ? join(entry.parentPath, entry.name) : [],
      );
  return [what, (sum(files.map((file) => statSync(file).size)) / 1e6).toFixed(2), grouped(files.length)];
}

async function printSizes(home: string, unzipped: string): Promise<void> {
  const tarball = await packTarball(home);
  await install(OWN_NODE, join(home, 'user'), tarball);
  const modules = join(home, 'user/node_modules');
  const zip = join(modules, 'mayfly-ml/dist/lambda.zip');
  for (const [name, bytes] of Object.entries(unzipSync(readFileSync(zip)))) writeFileSync(join(unzipped, name), bytes);
  const { packages } = JSON.parse(readFileSync(join(modules, '.package-lock.json'), 'utf8'));
  const rows = [
    sizeRow('Tarball', tarball),
    sizeRow('Installed, alone', join(modules, 'mayfly-ml')),
    sizeRow(`Installed, with ${Object.keys(packages).length - 1} other packages`, modules),
    sizeRow('Lambda zip', zip),
    sizeRow('Lambda zip, unpacked', unzipped),
  ];
  console.log(aligned([['', 'MB', 'files'], ...rows]).join('\n'));
}

/** The task is read from S3, so that the start includes the first request of the SDK, as that of any real task does. */
async function printStart(unzipped: string, s3Url: string): Promise<void> {
  await fetch(`${s3Url}/${BUCKET}`, { method: 'PUT' });
  await fetch(`${s3Url}/${BUCKET}/task`, { method: 'PUT', body: Buffer.from(encodeChecked(TRIVIAL)) });
  const event: Envelope = { code: codeVersion(), stored: { store: TRIVIAL.store, key: 'task' } };
  const variables = {
    ...Object.fromEntries(
      Object.keys(process.env).flatMap((name) => (name.startsWith('AWS_') ? [[name, undefined]] : [])),
    ),
    ...{ AWS_ACCESS_KEY_ID: 'local', AWS_SECRET_ACCESS_KEY: 'local', AWS_REGION: 'us-east-1' },
    ...{ AWS_ENDPOINT_URL: s3Url, AWS_EC2_METADATA_DISABLED: 'true' },
  };
  async function timed(...args: string[]): Promise<[milliseconds: number, stdout: string]> {
    const started = performance.now();
    const stdout = await runOn(OWN_NODE, unzipped, ['node', ...args], variables);
    return [performance.now() - started, stdout];
  }

  writeFileSync(join(unzipped, 'nothing.js'), '');
  const handler = String(pathToFileURL(join(unzipped, 'handler.js')));
  const starts: number[][] = [];
  for (let i = 0; i < STARTS; i++) {
    const [bare] = await timed('nothing.js');
    const [whole, stdout] = await timed(join(import.meta.dirname, 'lambda-start.mjs'), handler, JSON.stringify(event));
    const { importing, answering, reply } = JSON.parse(stdout);
    const answer = await unseal<Reply>(reply);
    if (!answer || !('output' in answer)) throw new Error(`The task failed: ${JSON.stringify(answer)}`);
    starts.push([bare, whole, importing, answering]);
  }
  const names = ['Bare Node, start to exit', 'With the handler, start to exit', '  importing it', '  its first task'];
  const rows = names.map((name, i) => {
    const times = starts.map((start) => start[i]);
    return [name, ...[median(times), Math.min(...times), Math.max(...times)].map((time) => time.toFixed(0))];
  });
  console.log(aligned([[`${STARTS} new processes`, 'median ms', 'least', 'most'], ...rows]).join('\n'));
}

const home = mkdtempSync(join(tmpdir(), 'mayfly-install-'));
const s3 = buildApp({ logger: false });
try {
  console.log(`${availableParallelism()} cores of ${cpus()[0].model}; Node ${process.version}\n`);
  const unzipped = mkdtempSync(join(home, 'lambda-'));
  await printSizes(home, unzipped);
  console.log();
  await printStart(unzipped, await s3.listen({ host: '127.0.0.1', port: 0 }));
} finally {
  await s3.close();
  rmSync(home, { recursive: true, force: true });
}
