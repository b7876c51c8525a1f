/** What to tell the user when a request to AWS fails, in deploying, checking or removing a stage. */

import { MayflyError, reasonOf, runError } from '../core/errors.ts';
import { type AwsFault, classifyFault, errorName, httpStatus } from '../storage/aws-errors.ts';

const FIXES: Record<AwsFault, string> = {
  credentials: 'set AWS_PROFILE, or a valid AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY',
  denied: 'use credentials that allow this',
  unreachable: 'check the network, the region and any AWS_ENDPOINT_URL variable',
  other: 'check any AWS_ENDPOINT_URL variable, and try again',
};

/** The SDK's message, unless it says nothing, as for a HEAD request or a body that it could not parse. */
function failureMessage(error: unknown): string {
  const reason = reasonOf(error);
  const status = httpStatus(error);
  if (errorName(error) === 'TimeoutError') return 'no answer came in time';
  // This is what Node throws when every address of a host refuses.
  if (error instanceof AggregateError) return reasonOf(error.errors[0]);
  if (status === undefined || !/^Unknown|Deserialization error/.test(reason)) return reason;
  return status === 403 ? 'access was denied' : `HTTP status ${status}`;
}

/** The cause of a failed request, and what to do about it. */
export function explain(error: unknown): { readonly reason: string; readonly fix: string } {
  const fault = classifyFault(error);
  const reason = failureMessage(error);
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

/** `underWay`: CloudFormation may have been given a change, which it will carry out regardless. */
export function interruption(underWay: boolean): MayflyError {
  const rest = underWay ? '; CloudFormation finishes any change that it has begun, and' : ';';
  return new MayflyError('interrupted', `The command was interrupted${rest} it is safe to run it again.`);
}
