/** What the S3 store and the Lambda executor have in common. It loads no part of the SDK. */
import { codeOf, reasonOf } from '../core/errors.ts';

/** Client settings. Region, credentials and endpoints come from the standard variables and profiles. */
export function clientSettings(sockets: number, timeoutSeconds: number): { readonly requestHandler: object } {
  // The SDK's default of 50 sockets would silently cap concurrency, and its timeout would only warn.
  const agent = { keepAlive: true, maxSockets: sockets };
  return {
    requestHandler: {
      httpAgent: agent,
      httpsAgent: agent,
      connectionTimeout: 10_000,
      requestTimeout: timeoutSeconds * 1000,
      throwOnRequestTimeout: true,
    },
  };
}

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

/** The SDK's reason and what to do about it, as the end of a sentence. */
export function explainAwsError(error: unknown, otherwise: string): string {
  const reason = reasonOf(error);
  if (reason === 'Region is missing') return '(no region is set); set AWS_REGION';
  if (error instanceof Error && error.name === 'CredentialsProviderError') {
    return '(no credentials were found); set AWS_PROFILE, or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY';
  }
  if (statusOf(error) === 403)
    return `(${reason}); check the credentials, and that they and the functions' role allow this`;
  return `(${reason}); ${codeOf(error) ? 'check the network and any AWS_ENDPOINT_URL variable' : otherwise}`;
}
