/** A job's plan: its waves, and the time and money that they are expected to take. */

import type { Phase } from '../../core/engine/task.ts';
import type { Forecast, Sizing, Volume, WaveForecast } from '../../core/jobs/forecast.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { grouped, MEGABYTE } from '../../core/text/wording.ts';
import { deliver } from '../../handlers/deliver.ts';
import { isS3 } from '../../storage/open.ts';
import { PART_BYTES, type Traffic, writeRequests } from '../../storage/traffic.ts';
import { type Cost, GIGABYTE, gigabyteSecondsOf, noTally, priceOf } from '../cost/bill.ts';
import type { Prices } from '../cost/prices.ts';
import { BYTES_PER_DELIVERY, partBytesFor } from '../outputs/parts.ts';
import { RESULT_FORMAT_VERSION, type Result } from '../result.ts';
import { HEARTBEAT_MILLISECONDS } from '../runs/presence.ts';
import { COLD_START_SECONDS, secondsOnLambda } from '../settings/lambda-model.ts';
import { type Allowance, GARBAGE_PER_TASK_BYTE, RUNTIME_MEGABYTES, type Workers } from '../settings/workers.ts';

export interface PlannedWave {
  readonly name: string;
  readonly phase: Phase;
  readonly tasks: number;
  /** The most that a worker holds during a task. On Lambda it includes Node. */
  readonly taskMegabytes: number;
  /** The work of all tasks on a whole core; the longest task; and the wave on the clock. */
  readonly computeSeconds: number;
  readonly longestTaskSeconds: number;
  readonly seconds: number;
  /** Requests to the store. Workers' caches may spare some of the reads. */
  readonly reads: number;
  readonly writes: number;
}

export interface Plan {
  readonly formatVersion: number;
  readonly algorithm: string;
  /** `exact` is false where the rows are estimated from a sample. */
  readonly data: {
    readonly rows: number;
    readonly features: number;
    readonly testRows?: number | undefined;
    readonly exact: boolean;
  };
  readonly execution: Result['execution'];
  readonly waves: readonly PlannedWave[];
  readonly tasks: { readonly total: number };
  /** It leaves out the time to upload inputs and to download outputs. */
  readonly timings: { readonly totalSeconds: number };
  readonly uploadBytes: number;
  /** On Lambda, whatever the executor. */
  readonly cost: Cost;
  readonly notes: readonly string[];
}

export interface Circumstances {
  readonly workers: Workers;
  readonly allowance: Allowance;
  readonly prices: Prices;
  readonly out: string | undefined;
}

/** Node collects dead buffers once they come to this. */
const GARBAGE_BYTES = 64 * MEGABYTE;
/** The driver's looks at its inputs, its state, and its encoders. */
const DRIVER_REQUESTS = { reads: 4, writes: 2 };
/** As in infra/store.yml. */
const EXPIRY_DAYS = 7;
/** The driver keeps each task's input and output. */
const DRIVER_BYTES_PER_TASK = 1000;
const DRIVER_BYTES_PER_RECORD = 200;

/** Every task but one that delivers also writes its receipt. */
function trafficOf({ name, tasks, reads, writes }: WaveForecast): Traffic {
  const requests = ({ count, bytes }: Volume): number => count * writeRequests(bytes / count);
  return {
    reads: reads.count,
    writes: name === deliver.name ? sum(writes.map(({ count }) => count)) : tasks + sum(writes.map(requests)),
    readBytes: reads.bytes,
    writtenBytes: sum(writes.map(({ bytes }) => bytes)),
  };
}

function deliveryOf(files: readonly Volume[]): WaveForecast {
  const writes = files.map(({ bytes }) => ({ count: Math.ceil(bytes / partBytesFor(bytes)), bytes }));
  const tasks = sum(writes.map(({ count }) => Math.ceil((count * PART_BYTES) / BYTES_PER_DELIVERY)));
  const reads = { count: sum(files.map(({ count }) => count)), bytes: sum(files.map(({ bytes }) => bytes)) };
  const taskBytes = 3 * largest(writes.map(({ count, bytes }) => bytes / count));
  return { name: deliver.name, phase: deliver.phase, tasks, seconds: reads.bytes / GIGABYTE, taskBytes, reads, writes };
}

/** `storedBytes` is all that this wave and the earlier ones write, which is the most that a cache could hold. */
function planWave(
  wave: WaveForecast,
  storedBytes: number,
  { workers, allowance }: Circumstances,
): PlannedWave & { lambdaSeconds: number } {
  const { name, phase, tasks, seconds, longestSeconds = seconds / tasks, repeats = 1 } = wave;
  const traffic = trafficOf(wave);
  const lambdaSeconds = secondsOnLambda(seconds, traffic, workers.lambda.memoryMegabytes);
  const total = workers.executor === 'local' ? seconds : lambdaSeconds;
  const longestTaskSeconds = (total * longestSeconds) / seconds;
  const garbage = Math.min(GARBAGE_BYTES, GARBAGE_PER_TASK_BYTE * allowance.taskBytes);
  const held = wave.taskBytes + Math.min(allowance.cacheBytes, storedBytes) + garbage;
  return {
    ...{ name, phase, tasks },
    taskMegabytes: Math.round(held / MEGABYTE) + (workers.executor === 'lambda' ? RUNTIME_MEGABYTES : 0),
    computeSeconds: seconds,
    longestTaskSeconds,
    seconds: Math.max(longestTaskSeconds, (repeats * Math.ceil(tasks / repeats / workers.count) * total) / tasks),
    reads: traffic.reads,
    writes: traffic.writes,
    lambdaSeconds,
  };
}

function limitWarnings(
  waves: readonly PlannedWave[],
  forecasts: readonly WaveForecast[],
  { executor, lambda }: Workers,
): string[] {
  const long = waves.find(
    ({ longestTaskSeconds }) => executor === 'lambda' && longestTaskSeconds > lambda.timeoutSeconds / 2,
  );
  const driverBytes = sum(
    forecasts.map(({ tasks, records = 0 }) => DRIVER_BYTES_PER_TASK * tasks + DRIVER_BYTES_PER_RECORD * records),
  );
  const remedy =
    long?.phase === 'parse'
      ? 'decompress the input, or cut it into smaller files'
      : (forecasts.find(({ name }) => name === long?.name)?.remedy ?? 'leave the division of work to the planner');
  return [
    long &&
      `Warning: a ${long.name} task may take ${grouped(Math.round(long.longestTaskSeconds))} s, and the functions stop at ${lambda.timeoutSeconds} s; ${remedy}.`,
    executor === 'lambda' &&
      sum(waves.map(({ seconds }) => seconds)) > EXPIRY_DAYS * 86_400 &&
      `Warning: a stage's bucket expires a run's objects after ${EXPIRY_DAYS} days, and they would be made again; raise --workers.`,
    driverBytes > GIGABYTE &&
      `Warning: the driver needs about ${Math.ceil(driverBytes / GIGABYTE)} GB to follow so many tasks; give it that with NODE_OPTIONS=--max-old-space-size.`,
  ].filter((note) => typeof note === 'string');
}

export function makePlan(algorithm: string, sizing: Sizing, forecast: Forecast, circumstances: Circumstances): Plan {
  const { workers, prices, out } = circumstances;
  const delivered = isS3(out ?? '');
  const forecasts = [...sizing.waves, ...forecast.waves, ...(delivered ? [deliveryOf(forecast.files)] : [])];
  const written = forecasts.map((wave) => trafficOf(wave).writtenBytes);
  const planned = forecasts.map((wave, i) => planWave(wave, sum(written.slice(0, i + 1)), circumstances));
  const waves = planned.map(({ lambdaSeconds, ...wave }) => wave);
  const total = (field: 'tasks' | 'seconds' | 'reads' | 'writes' | 'lambdaSeconds'): number =>
    sum(planned.map((wave) => wave[field]));
  const remote = workers.executor === 'lambda';
  const widest = (reduce: boolean): number =>
    largest([0, ...waves.map(({ phase, tasks }) => ((phase === 'reduce') === reduce ? tasks : 0))]);
  const coldStarts = remote ? sum([false, true].map((reduce) => Math.min(workers.count, widest(reduce)))) : 0;
  const totalSeconds = total('seconds') + (remote ? 2 * COLD_START_SECONDS : 0);
  const uploads = remote ? sizing.sources.filter(({ location }) => !isS3(location)).map(({ bytes }) => bytes) : [];
  const storedBytes = sum(uploads) + sum(written);
  const tally = {
    ...noTally(),
    invocations: total('tasks'),
    unreportedInvocations: total('tasks'),
    coldStarts,
    gigabyteSeconds: gigabyteSecondsOf({
      ...workers.lambda,
      seconds: total('lambdaSeconds') + coldStarts * COLD_START_SECONDS,
    }),
    reads: total('reads') + DRIVER_REQUESTS.reads + (delivered ? 0 : sum(forecast.files.map(({ count }) => count))),
    writes:
      total('writes') +
      DRIVER_REQUESTS.writes +
      sum(uploads.map((bytes) => writeRequests(bytes) + 1)) +
      (delivered ? 2 * forecast.files.length + 2 : 0) +
      Math.floor((1000 * totalSeconds) / HEARTBEAT_MILLISECONDS),
    storedBytes,
    // Objects pile up from nothing.
    storedGigabyteHours: (storedBytes / GIGABYTE / 2) * (totalSeconds / 3600),
  };

  return {
    formatVersion: RESULT_FORMAT_VERSION,
    algorithm,
    data: { rows: sizing.data.rows, features: sizing.data.features, testRows: sizing.test?.rows, exact: sizing.exact },
    execution: { executor: workers.executor, workers: workers.count, memoryMegabytes: workers.memoryMegabytes },
    waves,
    tasks: { total: total('tasks') },
    timings: { totalSeconds },
    uploadBytes: sum(uploads),
    cost: priceOf(tally, prices, workers.lambda.architecture, remote),
    notes: [...sizing.notes, ...forecast.notes, ...limitWarnings(waves, forecasts, workers)],
  };
}
