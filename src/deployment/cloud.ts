/** The SDK's clients for one stage. */

import { CloudFormation } from '@aws-sdk/client-cloudformation';
import { Lambda } from '@aws-sdk/client-lambda';
import { S3 } from '@aws-sdk/client-s3';
import { STS } from '@aws-sdk/client-sts';
import { MayflyError } from '../core/errors.ts';
import { attempt, interruption } from './failures.ts';
import { type Account, parseAccount, type Stage } from './names.ts';
import type { StageHooks } from './reports.ts';

export interface Cloud extends Stage, StageHooks {
  readonly sts: STS;
  readonly s3: S3;
  readonly lambda: Lambda;
  readonly cloudFormation: CloudFormation;
  /** The second argument of every request. */
  readonly call: { readonly abortSignal: AbortSignal | undefined };
}

export interface Patience {
  readonly attempts: number;
  readonly seconds: number;
}

/** Checks give up quickly, since no answer is itself a finding. Changes are worth waiting for. */
export const BRISK: Patience = { attempts: 2, seconds: 3 };
export const PATIENT: Patience = { attempts: 4, seconds: 60 };

export async function withCloud<T>(
  stage: Stage,
  patience: Patience,
  hooks: StageHooks,
  work: (cloud: Cloud) => Promise<T>,
): Promise<T> {
  const settings = ({ attempts, seconds }: Patience) => ({
    region: stage.region,
    maxAttempts: attempts,
    requestHandler: { connectionTimeout: seconds * 1000, requestTimeout: seconds * 1000, throwOnRequestTimeout: true },
  });
  // STS is asked first, so it is what finds that an endpoint is dead.
  const sts = new STS(settings(BRISK));
  const shared = { ...settings(patience), credentials: sts.config.credentials };
  const clients = {
    sts,
    s3: new S3({ ...shared, followRegionRedirects: true }),
    lambda: new Lambda(shared),
    cloudFormation: new CloudFormation(shared),
  };
  try {
    const result = await work({ ...stage, ...hooks, ...clients, call: { abortSignal: hooks.signal } });
    hooks.signal?.throwIfAborted();
    return result;
  } catch (error) {
    throw hooks.signal?.aborted && !isInterruption(error) ? interruption(false) : error;
  } finally {
    for (const client of Object.values(clients)) client.destroy();
  }
}

function isInterruption(error: unknown): boolean {
  return error instanceof MayflyError && error.kind === 'interrupted';
}

export function findAccount({ sts, call }: Cloud): Promise<Account> {
  return attempt('sign in to AWS', async () => parseAccount((await sts.getCallerIdentity({}, call)).Arn ?? ''));
}
