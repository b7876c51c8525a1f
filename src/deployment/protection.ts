/**
 * Compares a bucket with infra/store.yml, and supplies what it lacks. CloudFormation does that only for a bucket
 * which it made, and only when the template changes. Rules and statements that a user added are left in place.
 */
import type { LifecycleRule as S3Rule } from '@aws-sdk/client-s3';
import { httpStatus } from '../storage/aws-errors.ts';
import type { Bucket } from './bucket.ts';
import type { Cloud } from './cloud.ts';
import { type BucketProperties, type LifecycleRule, type Policy, readInfra, resolvePolicy } from './infra.ts';

type Repair = () => Promise<unknown>;
/** Returns undefined if the bucket already has the setting. */
type Test = (cloud: Cloud, bucket: Bucket, wanted: BucketProperties) => Promise<Repair | undefined>;

export interface Protection {
  readonly missing: readonly { readonly name: string; readonly repair: Repair }[];
  readonly unread: readonly { readonly name: string; readonly error: unknown }[];
}

/** S3 answers 404 for a setting that was never made. */
function orUnset<T>(request: Promise<T>): Promise<T | undefined> {
  return request.catch((error) => (httpStatus(error) === 404 ? undefined : Promise.reject(error)));
}

export async function bucketPolicy({ s3, call }: Cloud, { name }: Bucket): Promise<Policy | undefined> {
  const text = (await orUnset(s3.getBucketPolicy({ Bucket: name }, call)))?.Policy;
  return text ? JSON.parse(text) : undefined;
}

const publicAccess: Test = async ({ s3, call }, { name: Bucket }, { PublicAccessBlockConfiguration }) => {
  const found = await orUnset(s3.getPublicAccessBlock({ Bucket }, call));
  const blocked: Record<string, boolean> = { ...found?.PublicAccessBlockConfiguration };
  if (Object.keys(PublicAccessBlockConfiguration).every((way) => blocked[way])) return undefined;
  return () => s3.putPublicAccessBlock({ Bucket, PublicAccessBlockConfiguration }, call);
};

const encryption: Test = async ({ s3, call }, { name: Bucket }, { BucketEncryption }) => {
  const found = await orUnset(s3.getBucketEncryption({ Bucket }, call));
  if (found?.ServerSideEncryptionConfiguration?.Rules?.length) return undefined;
  const Rules = BucketEncryption.ServerSideEncryptionConfiguration.map((rule) => ({
    ApplyServerSideEncryptionByDefault: rule.ServerSideEncryptionByDefault,
  }));
  return () => s3.putBucketEncryption({ Bucket, ServerSideEncryptionConfiguration: { Rules } }, call);
};

function s3Rule({ Id, ExpirationInDays: Days, ...rest }: LifecycleRule): S3Rule {
  return { ID: Id, ...rest, Expiration: Days ? { Days } : undefined };
}

const lifecycle: Test = async ({ s3, call }, { name: Bucket }, { LifecycleConfiguration }) => {
  const found = await orUnset(s3.getBucketLifecycleConfiguration({ Bucket }, call));
  const present = found?.Rules ?? [];
  const lacking = LifecycleConfiguration.Rules.map(s3Rule).filter(
    ({ ID }) => !present.some((rule) => rule.ID === ID && rule.Status === 'Enabled'),
  );
  if (lacking.length === 0) return undefined;
  const others = present.filter(({ ID }) => !lacking.some((rule) => rule.ID === ID));
  // S3 refuses a mixture of rules with a bare prefix and rules with a filter.
  const Rules = [...others, ...lacking].map(({ Prefix = '', ...rule }) => ({
    ...rule,
    Filter: rule.Filter ?? { Prefix },
  }));
  const { TransitionDefaultMinimumObjectSize } = found ?? {};
  return () =>
    s3.putBucketLifecycleConfiguration(
      { Bucket, LifecycleConfiguration: { Rules }, TransitionDefaultMinimumObjectSize },
      call,
    );
};

const tls: Test = async (cloud, bucket) => {
  const wanted = resolvePolicy(
    readInfra('store').Resources.StorePolicy.Properties.PolicyDocument,
    cloud,
    bucket.account,
  );
  const found = await bucketPolicy(cloud, bucket);
  // A policy with one statement need not put it in a list.
  const present = [found?.Statement ?? []].flat();
  const lacking = wanted.Statement.filter(({ Sid }) => !present.some((statement) => statement.Sid === Sid));
  if (lacking.length === 0) return undefined;
  const Policy = JSON.stringify({ ...wanted, ...found, Statement: [...present, ...lacking] });
  return () => cloud.s3.putBucketPolicy({ Bucket: bucket.name, Policy }, cloud.call);
};

export async function examineProtection(cloud: Cloud, bucket: Bucket): Promise<Protection> {
  const wanted = readInfra('store').Resources.Store.Properties;
  const tests = Object.entries({
    'public access block': publicAccess,
    encryption,
    'lifecycle rules': lifecycle,
    // Over http, this policy would shut out the very user who set it.
    ...(bucket.secure && { 'TLS-only policy': tls }),
  });
  const results = await Promise.allSettled(tests.map(([, test]) => test(cloud, bucket, wanted)));
  const named = results.map((result, i) => ({ name: tests[i][0], ...result }));
  return {
    missing: named.flatMap((it) => (it.status === 'fulfilled' && it.value ? { name: it.name, repair: it.value } : [])),
    unread: named.flatMap((it) => (it.status === 'rejected' ? { name: it.name, error: it.reason } : [])),
  };
}
