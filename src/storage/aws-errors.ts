/** What a failure of the AWS SDK means. It loads no part of the SDK. */
import { codeOf, reasonOf } from '../core/errors.ts';

/** The request never left this machine. */
const UNREACHED: readonly unknown[] = [
  'ECONNREFUSED',
  'ENOTFOUND',
  'EAI_AGAIN',
  'ENETUNREACH',
  'ENETDOWN',
  'EHOSTUNREACH',
  'EADDRNOTAVAIL',
  'EMFILE',
];

const CUT_OFF: readonly unknown[] = ['ECONNRESET', 'ECONNABORTED', 'EPIPE', 'ETIMEDOUT', 'ERR_STREAM_PREMATURE_CLOSE'];
const PASSING_NAMES = [
  'TimeoutError',
  'RequestTimeout',
  'RequestTimeTooSkewed',
  'BadDigest',
  'IncompleteBody',
  'ConditionalRequestConflict',
];

const BAD_CREDENTIALS =
  /^(InvalidClientTokenId|InvalidAccessKeyId|InvalidSignature|SignatureDoesNotMatch|UnrecognizedClient|ExpiredToken)/;

/** `other` is any further answer from a server, such as an emulator's to a request that it does not know. */
export type AwsFault = 'credentials' | 'denied' | 'unreachable' | 'other';

export function httpStatus(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

export function errorName(error: unknown): string {
  return error instanceof Error ? error.name : '';
}

export function isUnreached(error: unknown): boolean {
  // The SDK's timeout for connecting has no code.
  return UNREACHED.includes(codeOf(error)) || reasonOf(error).includes('did not establish a connection');
}

/** Whether the failure is transient. An error with a success status means that the body was cut off. */
export function isPassing(error: unknown): boolean {
  const status = httpStatus(error) ?? 400;
  if (status < 300 || status === 408 || status === 429 || (status >= 500 && status !== 501)) return true;
  if ((error as { $metadata?: { clockSkewCorrected?: true } }).$metadata?.clockSkewCorrected) return true;
  if (reasonOf(error).startsWith('Checksum mismatch')) return true;
  return isUnreached(error) || CUT_OFF.includes(codeOf(error)) || PASSING_NAMES.includes(errorName(error));
}

function isOfNetwork(error: unknown): boolean {
  return Boolean(codeOf(error)) || errorName(error) === 'TimeoutError';
}

export function classifyFault(error: unknown): AwsFault {
  const name = errorName(error);
  if (name.endsWith('ProviderError') || BAD_CREDENTIALS.test(name)) return 'credentials';
  if (httpStatus(error) === 403 || name.startsWith('AccessDenied')) return 'denied';
  return httpStatus(error) === undefined && isOfNetwork(error) ? 'unreachable' : 'other';
}

/** The SDK's reason and what to do about it, as the end of a sentence about a run. */
export function explainAwsError(error: unknown, otherwise: string): string {
  // The SDK appends advice for its own users to an error in reading a response.
  const reason = reasonOf(error).replace(/ Deserialization error.*/, '');
  if (errorName(error) === 'CredentialsProviderError')
    return '(no credentials were found); set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY';
  if (errorName(error).startsWith('ExpiredToken')) return `(${reason}); renew the credentials`;
  if (httpStatus(error) === 403)
    return `(${reason}); check that your credentials and the functions' role allow this, and see mayfly deploy --help for other buckets`;
  return `(${reason}); ${isOfNetwork(error) ? 'check the network and any AWS_ENDPOINT_URL variable' : otherwise}`;
}
