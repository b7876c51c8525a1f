/** One request to S3: sent to the bucket's region, retried while the problem may pass, and counted. */

import { S3Client } from '@aws-sdk/client-s3';
import { MayflyError } from '../core/errors.ts';
import { clientSettings, type Retries, withRetries } from './aws.ts';
import { errorName, explainAwsError, httpStatus, isPassing } from './aws-errors.ts';
import { resolveRegion } from './region.ts';
import { type Problem, StoreError } from './store.ts';
import type { Traffic } from './traffic.ts';

export interface Address {
  readonly Bucket: string;
  readonly Key: string;
}

const RETRIES: Retries = { attempts: 10, longestBackoffMilliseconds: 3000, hasAnswered: () => answered };
const IDLE_SECONDS = 30;

/** By region, with undefined for the default one. */
const clients = new Map<string | undefined, Promise<S3Client>>();
const regions = new Map<string, string>();
let firstGuess: string | undefined;
let answered = false;

/** Where to look first for a bucket. S3 redirects from the wrong region, but not into China or GovCloud. */
export function expectBucketsIn(region: string): void {
  firstGuess = region;
}

function clientFor(bucket: string): Promise<S3Client> {
  const known = regions.get(bucket) ?? firstGuess;
  // Emulators and other S3 services have no host name per bucket.
  const forcePathStyle = Boolean(process.env.AWS_ENDPOINT_URL_S3 ?? process.env.AWS_ENDPOINT_URL);
  const client =
    clients.get(known) ??
    resolveRegion(known).then((region) => new S3Client({ ...clientSettings(IDLE_SECONDS), region, forcePathStyle }));
  clients.set(known, client);
  return client;
}

/** S3 answers a request that went to the wrong region with the right one. */
function redirection(error: unknown): string | undefined {
  const headers = (error as { $response?: { headers?: Record<string, string> } }).$response?.headers;
  return [301, 307, 400].includes(httpStatus(error) ?? 0) ? headers?.['x-amz-bucket-region'] : undefined;
}

function problemIn(error: unknown): Problem {
  const status = httpStatus(error);
  if (isPassing(error)) return 'passing';
  if (status === 412) return 'changed';
  if (status === 403) return 'denied';
  return (status === 404 && errorName(error) !== 'NoSuchBucket') || status === 416 ? 'missing' : 'other';
}

const REMEDIES: Partial<Record<Problem, string>> = { passing: 'try again later', missing: 'check the name' };

export function s3Address(location: string): Address {
  const [Bucket, ...folders] = location.slice('s3://'.length).split('/');
  return { Bucket, Key: folders.join('/') };
}

/** `action` names the request in an error, and decides how it is billed. */
export async function request<T>(
  action: 'read' | 'write' | 'list' | 'remove',
  { Bucket, Key }: Address,
  traffic: Traffic,
  send: (client: S3Client, attempt: number) => Promise<T>,
): Promise<T> {
  let sent = 0;
  async function sendToRegion(): Promise<T> {
    const region = regions.get(Bucket);
    if (action !== 'remove') traffic[action === 'read' ? 'reads' : 'writes']++;
    try {
      const result = await send(await clientFor(Bucket), ++sent);
      answered = true;
      return result;
    } catch (error) {
      const elsewhere = redirection(error);
      if (!elsewhere || elsewhere === region) throw error;
      regions.set(Bucket, elsewhere);
      return sendToRegion();
    }
  }
  try {
    return await withRetries(RETRIES, sendToRegion);
  } catch (error) {
    if (error instanceof MayflyError) throw error;
    const problem = problemIn(error);
    const why =
      problem === 'changed'
        ? '(it was replaced during the run); leave inputs as they are until a run ends'
        : explainAwsError(error, REMEDIES[problem] ?? 'check the bucket');
    throw new StoreError(problem, `Cannot ${action} s3://${Bucket}/${Key} ${why}.`, error);
  }
}
