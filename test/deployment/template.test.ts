import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { codeVersion } from '../../src/core/runtime/code-version.ts';
import { DEFAULT_FUNCTION } from '../../src/driver/settings/stage.ts';
import { mayfly, node, ROOT } from '../support/command.ts';
import { contents, scratch } from '../support/files.ts';

const NO_CREDENTIALS = { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined };
const OWN = 'mayfly-dev-ACCOUNT-us-east-1';

const ofType = (template, type: string) =>
  Object.values(template.Resources).filter(({ Type }) => Type.startsWith(type));
const functionsOf = (template) => ofType(template, 'AWS::Lambda::Function').map(({ Properties }) => Properties);

/** Each resource of a service that some statements name, with the actions that they allow on it. */
function grants(statements, service: string) {
  const found: Record<string, string[]> = {};
  for (const { Action, Resource } of statements) {
    const actions = Action.filter((action) => action.startsWith(`${service}:`)).map((action) => action.split(':')[1]);
    for (const resource of actions.length > 0 ? Resource : []) {
      const name = (resource['Fn::Sub'] ?? resource)
        .replace(/\$\{AWS::(\w+)}/g, (_, key) => ({ Partition: 'aws', AccountId: 'ACCOUNT', Region: 'us-east-1' })[key])
        .replace('arn:aws:s3:::', '');
      found[name] = [...(found[name] ?? []), ...actions].sort();
    }
  }
  return found;
}

describe('with extra buckets', () => {
  let template: Record<string, object>;
  let policies: Record<string, object>;
  beforeAll(async () => {
    const line = 'deploy --dry-run --json --read-buckets s3://lake/raw/,logs --write-buckets results';
    ({ template, policies } = JSON.parse((await mayfly(ROOT, line, NO_CREDENTIALS)).stdout));
  });

  test('the functions have the defaults that the driver assumes, and name their bucket and code', () => {
    const { memoryMegabytes, timeoutSeconds, architecture } = DEFAULT_FUNCTION;
    const Variables = { MAYFLY_BUCKET: template.Resources.Store.Properties.BucketName, MAYFLY_CODE: codeVersion() };
    expect(Variables.MAYFLY_BUCKET['Fn::Sub']).toMatch(/^mayfly-dev-\$\{AWS::AccountId}-\$\{AWS::Region}$/);
    expect(functionsOf(template)).toMatchObject(
      ['mayfly-dev-map', 'mayfly-dev-reduce'].map((FunctionName) => ({
        FunctionName,
        MemorySize: memoryMegabytes,
        Timeout: timeoutSeconds,
        Architectures: [architecture],
        Environment: { Variables },
      })),
    );
    expect(ofType(template, 'AWS::Logs').map(({ Properties }) => Properties.RetentionInDays)).toEqual([14, 14]);
  });

  test('the bucket is retained, private, encrypted and TLS-only, and only runs and uploads expire', () => {
    const { Store, StorePolicy } = template.Resources;
    expect([Store.DeletionPolicy, StorePolicy.DeletionPolicy]).toEqual([
      'RetainExceptOnCreate',
      'RetainExceptOnCreate',
    ]);
    expect(Object.values(Store.Properties.PublicAccessBlockConfiguration)).toEqual([true, true, true, true]);
    expect(JSON.stringify(Store.Properties.BucketEncryption)).toContain('AES256');
    expect(Store.Properties.LifecycleConfiguration.Rules).toEqual([
      { Id: 'ExpireRuns', Status: 'Enabled', Prefix: 'runs/', ExpirationInDays: 7 },
      { Id: 'AbortUploads', Status: 'Enabled', AbortIncompleteMultipartUpload: { DaysAfterInitiation: 1 } },
    ]);
    expect(StorePolicy.Properties.PolicyDocument.Statement).toMatchObject([
      { Effect: 'Deny', Action: 's3:*', Condition: { Bool: { 'aws:SecureTransport': 'false' } } },
    ]);
  });

  test('workers read and write what was named, and never list or delete', () => {
    const { Statement } = template.Resources.IamRoleLambdaExecution.Properties.Policies[0].PolicyDocument;
    expect(grants(Statement, 's3')).toEqual({
      [`${OWN}/*`]: ['GetObject', 'PutObject'],
      [`${OWN}/runs/*`]: ['AbortMultipartUpload'],
      [`${OWN}/*/runs/*`]: ['AbortMultipartUpload'],
      'lake/raw': ['GetObject'],
      'lake/raw/*': ['GetObject'],
      'logs/*': ['GetObject'],
      'results/*': ['GetObject', 'PutObject'],
    });
    expect(Statement.flatMap(({ Action }) => Action).filter((action) => !/^(s3|logs):/.test(action))).toEqual([]);
    expect(grants(policies.worker.Statement, 's3')).toEqual(grants(Statement, 's3'));
  });

  test("the driver's policy reaches the two functions and those buckets", () => {
    const { Statement } = template.Resources.DriverPolicy.Properties.PolicyDocument;
    const everything = ['AbortMultipartUpload', 'DeleteObject', 'GetObject', 'PutObject'];
    expect(grants(Statement, 's3')).toEqual({
      [OWN]: [
        'GetBucketPolicy',
        'GetBucketPublicAccessBlock',
        'GetEncryptionConfiguration',
        'GetLifecycleConfiguration',
        'ListBucket',
      ],
      [`${OWN}/*`]: everything,
      lake: ['ListBucket'],
      'lake/raw': ['GetObject'],
      'lake/raw/*': ['GetObject'],
      logs: ['ListBucket'],
      'logs/*': ['GetObject'],
      results: ['ListBucket'],
      'results/*': everything,
    });
    const use = ['GetFunctionConcurrency', 'GetFunctionConfiguration', 'InvokeFunction'];
    expect(grants(Statement, 'lambda')).toEqual({
      'arn:aws:lambda:us-east-1:ACCOUNT:function:mayfly-dev-map': use,
      'arn:aws:lambda:us-east-1:ACCOUNT:function:mayfly-dev-reduce': use,
      '*': ['GetAccountSettings'],
    });
    for (const service of ['s3', 'lambda'])
      expect(grants(policies.driver.Statement, service)).toEqual(grants(Statement, service));
  });
});

test('with a role the stack holds nothing of IAM, and --out saves both policies for its account', async () => {
  const [folder, temporary] = [scratch(), scratch()];
  const role = 'arn:aws:iam::210987654321:role/team/workers';
  const line = `deploy --dry-run --out saved --stage 007 --region eu-west-1 --memory 3008 --architecture x86_64 --role ${role}`;
  expect(await mayfly(folder, line, { ...NO_CREDENTIALS, TMPDIR: temporary })).toMatchObject({ status: 0, stderr: '' });
  const files = contents(join(folder, 'saved'));
  const template = JSON.parse(files['template.json']);
  expect(ofType(template, 'AWS::IAM')).toEqual([]);
  const common = { Role: role, MemorySize: 3008, Architectures: ['x86_64'] };
  expect(functionsOf(template)).toMatchObject([{ FunctionName: 'mayfly-007-map', ...common }, common]);
  expect(files['worker-policy.json']).toContain(
    'arn:aws:logs:eu-west-1:210987654321:log-group:/aws/lambda/mayfly-007-map:*',
  );
  expect(files['driver-policy.json']).toContain('"arn:aws:s3:::mayfly-007-210987654321-eu-west-1/*"');
  expect(contents(temporary)).toEqual({});
});

test('the framework alone makes the same resources from a checkout as the command does', async () => {
  const paths = [
    'serverless.yml',
    'infra/store.yml',
    'infra/role.yml',
    'infra/driver.yml',
    'dist/build.json',
    'dist/lambda.zip',
  ];
  const folder = scratch(Object.fromEntries(paths.map((path) => [path, readFileSync(join(ROOT, path))])));
  const [, { stdout }] = await Promise.all([
    node(folder, [join(ROOT, 'node_modules/serverless/bin/serverless.js'), 'package', '--param', 'memory=512']),
    mayfly(folder, 'deploy --dry-run --memory 512'),
  ]);
  const resources = (text: string) => JSON.parse(text.replace(/"S3Key": ?"[^"]*"/g, '"S3Key": ""')).Resources;
  const alone = readFileSync(join(folder, '.serverless/cloudformation-template-update-stack.json'), 'utf8');
  expect(resources(alone)).toEqual(resources(stdout));
});

test('LocalStack is published on loopback alone', () => {
  const { services } = parse(readFileSync(join(ROOT, 'infra/localstack.compose.yml'), 'utf8'));
  expect(Object.values(services).flatMap(({ ports }) => ports)).toEqual(['127.0.0.1:4566:4566']);
});
