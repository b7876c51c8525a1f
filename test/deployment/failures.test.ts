import { expect, test } from 'vitest';
import { explainFramework } from '../../src/deployment/framework.ts';
import { deploy, remove } from '../../src/index.ts';
import { mayfly } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { BUCKET, query, queryError, stubAws } from './stub.ts';

const GONE = queryError(400, 'ValidationError', 'Stack with id mayfly-dev does not exist');
const stackIn = (status: string) =>
  query('DescribeStacks', `<Stacks><member><StackStatus>${status}</StackStatus></member></Stacks>`);

test.each([
  [{ stage: 'Prod' }, /--stage is part of a bucket's name/],
  [{ stage: 'a'.repeat(29), region: 'ap-southeast-2' }, /at most 28 lower-case/],
  [{ memory: 64 }, /--memory must be at least 128/],
  [{ role: 'workers' }, /--role must be an ARN/],
  [{ readBuckets: ['data/*'] }, /--read-buckets must be a bucket or bucket\/prefix, without wildcards/],
  [{ writeBuckets: ['Not_a_bucket'] }, /--write-buckets must be/],
  [{ out: 's3://bucket/policies' }, /--out must be a folder on this machine/],
  [{ deleteData: true }, /no option named deleteData/],
])('%j is refused before AWS is asked', async (options, message) => {
  const requests = await stubAws();
  await expect(deploy(options)).rejects.toMatchObject({ kind: 'input', message: expect.stringMatching(message) });
  expect(requests).toEqual([]);
});

test('a role of another account is refused', async () => {
  await stubAws({ DescribeStacks: GONE });
  await expect(deploy({ role: 'arn:aws:iam::210987654321:role/x' })).rejects.toThrow('not in the account 123456789012');
});

test("a bucket of the stage's name that this account does not own is not used", async () => {
  await stubAws({ DescribeStacks: GONE, [BUCKET]: { status: 403 } });
  await expect(deploy()).rejects.toThrow(`Could not look up the bucket ${BUCKET} in this account (access was denied)`);
});

test('a dead endpoint and missing credentials are each one sentence and status 1', async () => {
  const folder = scratch();
  expect(await mayfly(folder, 'deploy')).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^mayfly: Could not sign in to AWS \(.*ECONNREFUSED.*AWS_ENDPOINT_URL variable\.\n$/),
  });
  expect(await mayfly(folder, 'remove', { HOME: folder, AWS_ACCESS_KEY_ID: undefined })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^mayfly: .*\(no credentials were found\); set AWS_PROFILE.*\.\n$/),
  });
});

test('a rollback that is under way is waited for, and the stack that it leaves is deleted', async () => {
  const answers = [stackIn('ROLLBACK_IN_PROGRESS'), stackIn('ROLLBACK_COMPLETE'), GONE];
  const requests = await stubAws({ DescribeStacks: () => answers.shift(), DeleteStack: query('DeleteStack', '') });
  expect(await remove()).toMatchObject({ stack: 'removed', data: 'kept' });
  expect(requests.slice(1)).toEqual(['DescribeStacks', 'DescribeStacks', 'DeleteStack', 'DescribeStacks', BUCKET]);
});

test('a stack that cannot be updated is left alone, with the way out', async () => {
  const requests = await stubAws({ DescribeStacks: stackIn('UPDATE_ROLLBACK_FAILED') });
  await expect(deploy()).rejects.toThrow('run `mayfly remove --stage dev --region us-east-1`, which keeps the data');
  expect(requests).not.toContain('DeleteStack');
});

test('a wait for CloudFormation can be interrupted', async () => {
  await stubAws({ DescribeStacks: stackIn('UPDATE_IN_PROGRESS') });
  const stopping = new AbortController();
  await expect(deploy({ signal: stopping.signal, onProgress: () => stopping.abort() })).rejects.toMatchObject({
    kind: 'interrupted',
  });
});

test.each([
  [
    "'MemorySize' value failed to satisfy constraint: Member must have value less than or equal to 3008",
    'pass --memory 3008',
  ],
  ['Cannot delete a policy attached to entities.', 'detach the policy mayfly-dev-DriverPolicy-'],
  ['User: driver is not authorized to perform: iam:CreateRole on resource: x', 'pass it as --role'],
  ['User: driver is not authorized to perform: iam:PassRole on resource: x', 'ask an administrator for iam:PassRole'],
  ['The role defined for the function cannot be assumed by Lambda.', 'trusts lambda.amazonaws.com'],
])("CloudFormation's %j becomes one sentence with a remedy", (reason, remedy) => {
  const output = `Environment: linux\n\nError:\nCREATE_FAILED: Thing (AWS::Some::Thing)
Resource handler returned message: "${reason} (Service: Some, Status Code: 400, Request ID: 1d) (SDK Attempt Count: 1)" (RequestToken: d1, HandlerErrorCode: InvalidRequest)

View the full error: https://example.com/stack\n`;
  const [cause, advice] = explainFramework('deploy', { stage: 'dev', region: 'us-east-1' }, output).message.split(
    '); ',
  );
  expect(cause).toBe(
    `Could not deploy the stage dev (CREATE_FAILED: Thing (AWS::Some::Thing) ${reason.replace(/\.$/, '')}`,
  );
  expect(advice).toContain(remedy);
});
