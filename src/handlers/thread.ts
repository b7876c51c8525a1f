/** The entry point of a worker thread. */
import { parentPort } from 'node:worker_threads';
import type { Invocation } from './protocol.ts';
import { createRunner } from './runner.ts';

const runTask = createRunner();

parentPort?.on('message', async (invocation: Invocation) => parentPort?.postMessage(await runTask(invocation)));
