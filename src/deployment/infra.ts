/** The files of infra/, as values. */
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'yaml';
import { builtFile } from '../core/runtime/built-file.ts';
import { type Account, bucketName, type Stage } from './names.ts';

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
