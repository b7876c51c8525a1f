/** Asks Lambda how a stage was deployed. */

import { type FunctionConfiguration, GetFunctionConfigurationCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { runError } from '../../core/errors.ts';
import { codeVersion } from '../../core/runtime/code-version.ts';
import { clientSettings, type Retries, withRetries } from '../../storage/aws.ts';
import { errorName, explainAwsError, httpStatus } from '../../storage/aws-errors.ts';
import { resolveRegion } from '../../storage/region.ts';
import { expectBucketsIn } from '../../storage/s3-request.ts';
import {
  BUCKET_VARIABLE,
  CODE_VARIABLE,
  commandFor,
  DEFAULT_FUNCTION,
  functionName,
  type StageOptions,
} from '../settings/stage.ts';
import type { FunctionSettings } from '../settings/workers.ts';

export interface Deployed {
  readonly region: string;
  /** These are undefined where Lambda will not say: in an emulator, or to a user who may only invoke. */
  readonly settings?: FunctionSettings;
  readonly bucket?: string | undefined;
  readonly code?: string | undefined;
}

const RETRIES: Retries = { attempts: 8, longestBackoffMilliseconds: 2000 };
const IDLE_SECONDS = 10;

export function otherCodeMessage(options: StageOptions, theirs: string | undefined): string {
  return `The stage ${options.stage} runs ${theirs ?? 'an earlier Mayfly'} and this is ${codeVersion()}; run ${commandFor('deploy', options)}.`;
}

export function notDeployedMessage(options: StageOptions, name: string, region: string): string {
  return `There is no function ${name} in ${region}; run ${commandFor('deploy', options)}, or check --stage and --region.`;
}

function parseStage({
  MemorySize,
  Timeout,
  Architectures,
  Environment,
}: FunctionConfiguration): Omit<Deployed, 'region'> {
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
    const found = await withRetries(RETRIES, () => client.send(new GetFunctionConfigurationCommand({ FunctionName })));
    return { region, ...parseStage(found) };
  } catch (error) {
    if (errorName(error) === 'ResourceNotFoundException')
      throw runError(notDeployedMessage(options, FunctionName, region), error);
    if (errorName(error) === 'AccessDeniedException' || [404, 405, 501].includes(httpStatus(error) ?? 0))
      return { region };
    throw runError(`Cannot reach ${FunctionName} ${explainAwsError(error, 'run mayfly doctor')}.`, error);
  } finally {
    client.destroy();
  }
}
