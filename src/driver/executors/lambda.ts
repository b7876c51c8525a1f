/** One synchronous Lambda invocation for each task. */
import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { codeOf, inputError, reasonOf, runError } from '../../core/errors.ts';
import { seal, unseal } from '../../handlers/envelope.ts';
import type { Reply } from '../../handlers/protocol.ts';
import { clientSettings, explainAwsError, statusOf } from '../../storage/aws.ts';
import type { ExecutionOptions } from '../options.ts';
import { type Executor, TransientError } from './executor.ts';

/** As in serverless.yml. */
const DEFAULT_MEGABYTES = 2048;
const FUNCTION_TIMEOUT_SECONDS = 900;
/** Node and the S3 client. */
const RUNTIME_MEGABYTES = 96;
const MIN_MEGABYTES = 128;
const DEFAULT_WORKERS = 50;
const PASSING_CODES: readonly unknown[] = ['ECONNRESET', 'EPIPE', 'ETIMEDOUT', 'EAI_AGAIN'];

function invokeError(error: unknown, name: string): Error {
  const status = statusOf(error) ?? 0;
  const remedy = status === 429 ? 'lower --workers' : 'check --stage and the region, and that the stage is deployed';
  const message = `Cannot invoke ${name} ${explainAwsError(error, remedy)}.`;
  const passing = status === 429 || status >= 500 || PASSING_CODES.includes(codeOf(error));
  return passing ? new TransientError(message, error, status === 429) : runError(message, error);
}

export function lambdaExecutor(options: Pick<ExecutionOptions, 'workers' | 'memory' | 'stage'>): Executor {
  const workers = options.workers ?? DEFAULT_WORKERS;
  const memoryMegabytes = options.memory ?? DEFAULT_MEGABYTES;
  if (memoryMegabytes < MIN_MEGABYTES)
    throw inputError(`--memory must be at least ${MIN_MEGABYTES} on Lambda, not ${memoryMegabytes}.`);
  // The SDK would resend a timed-out Invoke unseen, and each one is billed. The driver retries instead.
  const client = new LambdaClient({ ...clientSettings(workers, FUNCTION_TIMEOUT_SECONDS + 30), maxAttempts: 1 });
  return {
    workers,
    memoryMegabytes,
    runtimeMegabytes: RUNTIME_MEGABYTES,
    // A new worker starts cold and fetches its inputs, and all of that is billed.
    minTaskSeconds: 5,
    sharesDisk: false,
    async invoke(invocation, phase) {
      const name = `mayfly-${options.stage}-${phase === 'reduce' ? 'reduce' : 'map'}`;
      const command = new InvokeCommand({
        FunctionName: name,
        Payload: JSON.stringify(await seal(invocation, invocation, 'request')),
      });
      const response = await client.send(command).catch((error) => Promise.reject(invokeError(error, name)));
      const payload = JSON.parse(response.Payload?.transformToString() || '{}');
      if (!response.FunctionError) return unseal<Reply>(payload);
      throw runError(
        `${name} failed in a ${invocation.task} task (${reasonOf(payload.errorMessage ?? payload.errorType)}); ` +
          "see its log, and check that --memory is not above the function's.",
      );
    },
    close: async () => client.destroy(),
  };
}
