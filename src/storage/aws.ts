/** What the S3 store and the Lambda executor have in common. It loads no part of the SDK. */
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

/**
 * Client settings. Credentials and endpoints come from the standard variables and profiles. The SDK makes no
 * retries, since each request is billed and so must be counted. With `idleSeconds`, a silent connection fails.
 */
export function clientSettings(idleSeconds = 0): { readonly requestHandler: object; readonly maxAttempts: 1 } {
  // The SDK's default of 50 sockets would silently cap concurrency. TCP keep-alive stops a NAT gateway
  // from dropping the connection of a long invocation.
  const agent = { keepAlive: true, keepAliveMsecs: 30_000, maxSockets: Number.POSITIVE_INFINITY };
  return {
    requestHandler: {
      httpAgent: agent,
      httpsAgent: agent,
      connectionTimeout: 10_000,
      socketTimeout: idleSeconds * 1000,
    },
    maxAttempts: 1,
  };
}

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

export function nameOf(error: unknown): string {
  return error instanceof Error ? error.name : '';
}

export function isUnreached(error: unknown): boolean {
  // The SDK's timeout for connecting has no code.
  return UNREACHED.includes(codeOf(error)) || reasonOf(error).includes('did not establish a connection');
}

/** Whether the same request may succeed later. A failure with a status of success is a body that broke off. */
export function isPassing(error: unknown): boolean {
  const status = statusOf(error) ?? 400;
  if (status < 300 || status === 408 || status === 429 || (status >= 500 && status !== 501)) return true;
  if ((error as { $metadata?: { clockSkewCorrected?: true } }).$metadata?.clockSkewCorrected) return true;
  if (reasonOf(error).startsWith('Checksum mismatch')) return true;
  return isUnreached(error) || CUT_OFF.includes(codeOf(error)) || PASSING_NAMES.includes(nameOf(error));
}

/** The SDK's reason and what to do about it, as the end of a sentence. */
export function explainAwsError(error: unknown, otherwise: string): string {
  // The SDK appends advice for its own users to an error in reading a response.
  const reason = reasonOf(error).replace(/ Deserialization error.*/, '');
  if (nameOf(error) === 'CredentialsProviderError') {
    return '(no credentials were found); set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY';
  }
  if (nameOf(error).startsWith('ExpiredToken')) return `(${reason}); renew the credentials`;
  if (statusOf(error) === 403) {
    return `(${reason}); check that your credentials and the functions' role allow this, and see mayfly deploy --help for other buckets`;
  }
  const network = codeOf(error) || nameOf(error) === 'TimeoutError';
  return `(${reason}); ${network ? 'check the network and any AWS_ENDPOINT_URL variable' : otherwise}`;
}
