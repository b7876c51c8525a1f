/** Asks Lambda how a stage was deployed. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type FunctionConfiguration, GetFunctionConfigurationCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { backoffMilliseconds } from '../../core/backoff.ts';
import { codeVersion } from '../../core/code-version.ts';
import { runError } from '../../core/errors.ts';
import { clientSettings, explainAwsError, isPassing, isUnreached, nameOf, statusOf } from '../../storage/aws.ts';
import { resolveRegion } from '../../storage/region.ts';
import { expectBucketsIn } from '../../storage/s3-request.ts';
import {
  BUCKET_VARIABLE,
  CODE_VARIABLE,
  commandFor,
  DEFAULT_FUNCTION,
  functionName,
  type StageOptions,
} from '../stage.ts';
import type { FunctionSettings } from '../workers.ts';

export interface Deployed {
  readonly region: string;
  /** These are undefined where Lambda will not say: in an emulator, or to a user who may only invoke. */
  readonly settings?: FunctionSettings;
  readonly bucket?: string | undefined;
  readonly code?: string | undefined;
}

const MAX_ATTEMPTS = 8;
const MAX_UNREACHED_ATTEMPTS = 3;
const IDLE_SECONDS = 10;
const LONGEST_BACKOFF_MILLISECONDS = 2000;

export function otherCodeMessage(options: StageOptions, theirs: string | undefined): string {
  return `The stage ${options.stage} runs ${theirs ?? 'an earlier Mayfly'} and this is ${codeVersion()}; run ${commandFor('deploy', options)}.`;
}

export function notDeployedMessage(options: StageOptions, name: string, region: string): string {
  return `There is no function ${name} in ${region}; run ${commandFor('deploy', options)}, or check --stage and --region.`;
}

function stageOf({ MemorySize, Timeout, Architectures, Environment }: FunctionConfiguration): Omit<Deployed, 'region'> {
  if (!MemorySize) return {};
  const timeoutSeconds = Timeout ?? DEFAULT_FUNCTION.timeoutSeconds;
  return {
    settings: { memoryMegabytes: MemorySize, timeoutSeconds, architecture: Architectures?.[0] ?? 'x86_64' },
    bucket: Environment?.Variables?.[BUCKET_VARIABLE],
    code: Environment?.Variables?.[CODE_VARIABLE],
  };
}

export async function lookUpStage(options: StageOptions): Promise<Deployed> {
  const region = await resolveRegion(options.region);
  expectBucketsIn(region);
  const client = new LambdaClient({ ...clientSettings(IDLE_SECONDS), region });
  const FunctionName = functionName(options.stage, 'map');
  try {
    for (let attempt = 1; ; attempt++) {
      try {
        return { region, ...stageOf(await client.send(new GetFunctionConfigurationCommand({ FunctionName }))) };
      } catch (error) {
        if (nameOf(error) === 'ResourceNotFoundException')
          throw runError(notDeployedMessage(options, FunctionName, region), error);
        if (nameOf(error) === 'AccessDeniedException' || [404, 405, 501].includes(statusOf(error) ?? 0))
          return { region };
        if (!isPassing(error) || attempt >= (isUnreached(error) ? MAX_UNREACHED_ATTEMPTS : MAX_ATTEMPTS))
          throw runError(`Cannot reach ${FunctionName} ${explainAwsError(error, 'run mayfly doctor')}.`, error);
        await sleep(backoffMilliseconds(attempt, LONGEST_BACKOFF_MILLISECONDS));
      }
    }
  } finally {
    client.destroy();
  }
}
