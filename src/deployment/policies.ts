/** The permissions in infra/, with those that --read-buckets and --write-buckets add. */
import { FUNCTIONS, functionName } from '../driver/settings/stage.ts';
import { type Policy, readInfra, resolvePolicy, type Statement } from './infra.ts';
import type { Account, Stage } from './names.ts';
import type { Deployment, StageSettings } from './reports.ts';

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
