/** How a run sends requests to S3 and Lambda. It loads no part of the SDK. */
import { setTimeout as sleep } from 'node:timers/promises';
import { MayflyError } from '../core/errors.ts';
import { backoffMilliseconds } from '../core/runtime/backoff.ts';
import { isPassing, isUnreached } from './aws-errors.ts';

export interface Retries {
  readonly attempts: number;
  readonly longestBackoffMilliseconds: number;
  /** Whether the endpoint is known to be there. */
  hasAnswered?(): boolean;
}

/** An endpoint that has never answered is more likely misspelt than down. */
const MAX_FIRST_ATTEMPTS = 3;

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

/** Retries a request while its failure is transient, and then throws the last failure. */
export async function withRetries<T>(retries: Retries, send: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await send();
    } catch (error) {
      const allowed = isUnreached(error) && !retries.hasAnswered?.() ? MAX_FIRST_ATTEMPTS : retries.attempts;
      if (error instanceof MayflyError || !isPassing(error) || attempt >= allowed) throw error;
      await sleep(backoffMilliseconds(attempt, retries.longestBackoffMilliseconds));
    }
  }
}
