/** Chooses a run's workers, store and executor. */

import { inputError, runError } from '../../core/errors.ts';
import { codeVersion } from '../../core/runtime/code-version.ts';
import { grouped } from '../../core/text/wording.ts';
import type { Bundle } from '../../handlers/plugin.ts';
import { isS3 } from '../../storage/open.ts';
import type { Traffic } from '../../storage/traffic.ts';
import type { Executor } from '../executors/executor.ts';
import type { Deployed } from '../executors/lambda-stage.ts';
import { InlineExecutor, threadExecutor } from '../executors/threads.ts';
import { defaultStore } from '../runs/home.ts';
import type { ExecutionOptions } from '../settings/options.ts';
import type { StageOptions } from '../settings/stage.ts';
import { describeWorkers, type Workers } from '../settings/workers.ts';

export interface Site {
  readonly workers: Workers;
  readonly store: string;
  /** Where the functions are, which a resumed run must know. */
  readonly region?: string;
  readonly notes: readonly string[];
  start(traffic: Traffic): Executor;
}

const stages = (): Promise<typeof import('../executors/lambda-stage.ts')> => import('../executors/lambda-stage.ts');

function stageBucket({ stage }: StageOptions, { bucket }: Deployed): string {
  if (bucket && /^[a-z0-9][a-z0-9.-]+$/.test(bucket)) return `s3://${bucket}`;
  throw inputError(`The stage ${stage} does not say which bucket is its own; pass --store s3://BUCKET.`);
}

export async function storeOfStage(options: StageOptions): Promise<string> {
  return stageBucket(options, await (await stages()).lookUpStage(options));
}

/** Below this, Node, the S3 client and their garbage leave too little for the plan to hold. */
const SAFE_MEGABYTES = 256;

export function memoryNotes({ memory = 0 }: Pick<ExecutionOptions, 'memory'>, { executor, lambda }: Workers): string[] {
  const theirs = `${grouped(lambda.memoryMegabytes)} MB`;
  const notes = [
    memory > lambda.memoryMegabytes &&
      `Warning: planned for the functions' ${theirs}, not for --memory ${memory}; mayfly deploy --memory changes that.`,
    lambda.memoryMegabytes < SAFE_MEGABYTES &&
      `Warning: functions of ${theirs} may run out of memory whatever their task; deploy with --memory ${SAFE_MEGABYTES} or more.`,
  ];
  return executor === 'lambda' ? notes.filter((note) => note !== false) : [];
}

/** Inline tasks cannot be stopped, so they are ruled out by a deadline, by plugin code, and by S3, which may hang. */
function inlineExecutorFor(
  { deadline, store = '' }: ExecutionOptions,
  plugins: readonly Bundle[],
): InlineExecutor | undefined {
  return deadline === undefined && plugins.length === 0 && !isS3(store) ? new InlineExecutor() : undefined;
}

export async function openSite(options: ExecutionOptions, plugins: readonly Bundle[]): Promise<Site> {
  if (options.executor === 'local') {
    const workers = describeWorkers(options);
    return {
      workers,
      store: options.store ?? defaultStore(),
      notes: [],
      start: () => threadExecutor(workers, plugins, inlineExecutorFor(options, plugins)),
    };
  }
  if (options.store !== undefined && !isS3(options.store))
    throw inputError('Lambda workers cannot reach a folder on this machine; pass --store s3://BUCKET.');
  const [{ lookUpStage, otherCodeMessage }, { lambdaExecutor }] = await Promise.all([
    stages(),
    import('../executors/lambda.ts'),
  ]);
  const stage = await lookUpStage(options);
  // Each worker checks too, which also covers a stage that is deployed again during the run.
  if (stage.code !== undefined && stage.code !== codeVersion()) throw runError(otherCodeMessage(options, stage.code));
  const workers = describeWorkers(options, stage.settings);
  return {
    workers,
    store: options.store ?? stageBucket(options, stage),
    region: stage.region,
    notes: memoryNotes(options, workers),
    start: (traffic) => lambdaExecutor(options, stage.region, workers.lambda, traffic),
  };
}
