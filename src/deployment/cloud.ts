/** The SDK's clients for one stage, and what their failures mean. */
import { CloudFormation } from '@aws-sdk/client-cloudformation';
import { Lambda } from '@aws-sdk/client-lambda';
import { S3 } from '@aws-sdk/client-s3';
import { STS } from '@aws-sdk/client-sts';
import { codeOf, MayflyError, reasonOf, runError } from '../core/errors.ts';
import { nameOf, statusOf } from '../storage/aws.ts';
import { interruption } from './interruption.ts';
import { type Account, accountOf, type Stage } from './names.ts';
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

/** For questions, where silence is itself the answer, and for changes, which are worth waiting for. */
export const BRISK: Patience = { attempts: 2, seconds: 3 };
export const PATIENT: Patience = { attempts: 4, seconds: 60 };

const BAD_CREDENTIALS =
  /^(InvalidClientTokenId|InvalidAccessKeyId|InvalidSignature|SignatureDoesNotMatch|UnrecognizedClient|ExpiredToken)/;
const FIXES = {
  credentials: 'set AWS_PROFILE, or a valid AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY',
  denied: 'use credentials that allow this',
  unreachable: 'check the network, the region and any AWS_ENDPOINT_URL variable',
  other: 'check any AWS_ENDPOINT_URL variable, and try again',
};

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

/** `other` is any further answer from a server, such as an emulator's to a request that it does not know. */
export function faultOf(error: unknown): keyof typeof FIXES {
  const name = nameOf(error);
  if (name.endsWith('ProviderError') || BAD_CREDENTIALS.test(name)) return 'credentials';
  if (statusOf(error) === 403 || name.startsWith('AccessDenied')) return 'denied';
  return statusOf(error) === undefined && (codeOf(error) || name === 'TimeoutError') ? 'unreachable' : 'other';
}

/** The SDK's message, unless it says nothing, as for a HEAD request or a body that it could not parse. */
function causeOf(error: unknown): string {
  const reason = reasonOf(error);
  const status = statusOf(error);
  if (nameOf(error) === 'TimeoutError') return 'no answer came in time';
  // This is what Node throws when every address of a host refuses.
  if (error instanceof AggregateError) return reasonOf(error.errors[0]);
  if (status === undefined || !/^Unknown|Deserialization error/.test(reason)) return reason;
  return status === 403 ? 'access was denied' : `HTTP status ${status}`;
}

/** The cause of a failed request, and what to do about it. */
export function explain(error: unknown): { readonly reason: string; readonly fix: string } {
  const fault = faultOf(error);
  const reason = causeOf(error);
  if (fault !== 'credentials') return { reason, fix: FIXES[fault] };
  const profile = process.env.AWS_PROFILE;
  return {
    reason: reason.includes('any providers') ? 'no credentials were found' : reason,
    fix: profile ? `check that the profile ${profile}, which AWS_PROFILE names, exists and is signed in` : FIXES[fault],
  };
}

/** Gives a failure of the SDK the form "Could not <purpose> (<cause>); <remedy>." */
export async function attempt<T>(purpose: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof MayflyError) throw error;
    const { reason, fix } = explain(error);
    throw runError(`Could not ${purpose} (${reason}); ${fix}.`, error);
  }
}

export function findAccount({ sts, call }: Cloud): Promise<Account> {
  return attempt('sign in to AWS', async () => accountOf((await sts.getCallerIdentity({}, call)).Arn ?? ''));
}
