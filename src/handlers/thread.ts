/** The entry point of a worker thread. */

import { parentPort, workerData } from 'node:worker_threads';
import type { Bundle } from './plugin.ts';
import type { Invocation } from './protocol.ts';
import { createRunner } from './runner.ts';

const runTask = createRunner(
  (digest) => (workerData as readonly Bundle[]).find((bundle) => bundle.digest === digest)?.code,
);

parentPort?.on('message', async (invocation: Invocation) => parentPort?.postMessage(await runTask(invocation)));
