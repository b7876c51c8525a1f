/** The files of infra/ as values, and the permissions that --read-buckets and --write-buckets add to them. */

import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'yaml';
import { builtFile } from '../core/runtime/built-file.ts';
import { FUNCTIONS, functionName } from '../driver/settings/stage.ts';
import { type Account, bucketName, type Stage } from './names.ts';
import type { Deployment, StageSettings } from './reports.ts';

export interface Statement {
  readonly Sid: string;
  readonly Effect: 'Allow' | 'Deny';
  readonly Action: string | readonly string[];
  readonly Resource: readonly (string | { readonly 'Fn::Sub': string })[];
}

export interface Policy {
  readonly Version: string;
  readonly Statement: readonly Statement[];
}

export interface LifecycleRule {
  readonly Id: string;
  readonly Status: 'Enabled';
  readonly Prefix?: string;
  readonly ExpirationInDays?: number;
  readonly AbortIncompleteMultipartUpload?: { readonly DaysAfterInitiation: number };
}

export interface BucketProperties {
  readonly PublicAccessBlockConfiguration: Readonly<Record<string, boolean>>;
  readonly BucketEncryption: {
    readonly ServerSideEncryptionConfiguration: readonly {
      readonly ServerSideEncryptionByDefault: { readonly SSEAlgorithm: 'AES256' };
    }[];
  };
  readonly LifecycleConfiguration: { readonly Rules: readonly LifecycleRule[] };
}

interface PolicyResource {
  readonly Properties: { PolicyDocument: Policy };
}

interface Files {
  readonly role: { readonly statements: readonly Statement[] };
  readonly driver: { readonly Resources: { readonly DriverPolicy: PolicyResource } };
  readonly store: {
    readonly Resources: {
      readonly Store: { readonly Properties: BucketProperties };
      readonly StorePolicy: PolicyResource;
    };
  };
}

/** The path of a file in the checkout or the installed package. */
export function packageFile(path: string): string {
  return join(dirname(builtFile('build.json')), '..', path);
}

export function readInfra<Name extends keyof Files>(name: Name): Files[Name] {
  return parse(readFileSync(packageFile(`infra/${name}.yml`), 'utf8')) as Files[Name];
}

/** A policy as IAM takes it, with the values that the framework and CloudFormation would put in. */
export function resolvePolicy(policy: Policy, stage: Stage, account: Account): Policy {
  const values: Record<string, string> = {
    'sls:stage': stage.stage,
    'self:custom.bucket': bucketName(stage, account.id),
    'AWS::Region': stage.region,
    'AWS::AccountId': account.id,
    'AWS::Partition': account.partition,
  };
  const Statement = policy.Statement.map((statement) => ({
    ...statement,
    Resource: statement.Resource.map((resource) =>
      typeof resource === 'string' ? resource : resource['Fn::Sub'].replace(/\$\{(.+?)}/g, (_, name) => values[name]),
    ),
  }));
  return { ...policy, Statement };
}

/** IAM refuses a statement with no resource, so there may be none. */
function allow(Sid: string, Action: readonly string[], arnEndings: readonly string[]): Statement[] {
  const Resource = [...new Set(arnEndings)].map((ending) => ({ 'Fn::Sub': `arn:\${AWS::Partition}:${ending}` }));
  return Resource.length > 0 ? [{ Sid, Effect: 'Allow', Action, Resource }] : [];
}

/** `name/data` is the object `data` and the folder `data/`, and not `data-private/`. */
function objectsIn(places: readonly string[]): string[] {
  return places.flatMap((place) => [...(place.includes('/') ? [`s3:::${place}`] : []), `s3:::${place}/*`]);
}

export function workerStatements({ readBuckets, writeBuckets }: StageSettings): Statement[] {
  return [
    ...readInfra('role').statements,
    ...allow('ReadOtherBuckets', ['s3:GetObject'], objectsIn([...readBuckets, ...writeBuckets])),
    ...allow('WriteOtherBuckets', ['s3:PutObject'], objectsIn(writeBuckets)),
  ];
}

export function driverPolicy({ readBuckets, writeBuckets }: StageSettings): Policy {
  const { Version, Statement } = readInfra('driver').Resources.DriverPolicy.Properties.PolicyDocument;
  const readable = [...readBuckets, ...writeBuckets];
  // S3 tells a missing object from a forbidden one only to those who may list its bucket.
  const buckets = readable.map((place) => `s3:::${place.split('/')[0]}`);
  const writing = ['s3:PutObject', 's3:DeleteObject', 's3:AbortMultipartUpload'];
  return {
    Version,
    Statement: [
      ...Statement,
      ...allow('ListOtherBuckets', ['s3:ListBucket'], buckets),
      ...allow('ReadOtherBuckets', ['s3:GetObject'], objectsIn(readable)),
      ...allow('WriteOtherBuckets', writing, objectsIn(writeBuckets)),
    ],
  };
}

/** Both policies complete in themselves, for an administrator who makes the role and the policy by hand. */
export function standalonePolicies(settings: StageSettings, stage: Stage, account: Account): Deployment['policies'] {
  const driver = driverPolicy(settings);
  const logGroups = FUNCTIONS.map(
    (which) => `logs:${stage.region}:${account.id}:log-group:/aws/lambda/${functionName(stage.stage, which)}:*`,
  );
  const logging = allow('WriteLogs', ['logs:CreateLogStream', 'logs:PutLogEvents'], logGroups);
  const worker = { Version: driver.Version, Statement: [...logging, ...workerStatements(settings)] };
  return { worker: resolvePolicy(worker, stage, account), driver: resolvePolicy(driver, stage, account) };
}
