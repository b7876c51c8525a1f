import { join } from 'node:path';
import { expect, test } from 'vitest';
import { doctor } from '../../src/index.ts';
import { mayfly } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { BUCKET, configuration, lambdaError, queryError, s3Error, stubAws } from './stub.ts';

const MAP = 'mayfly-dev-map/configuration';
const REDUCE = 'mayfly-dev-reduce/configuration';
const DENIED = lambdaError(403, 'AccessDeniedException');
const ABSENT = { status: 404, body: 'Not Found' };

/** The checks that did not pass, as `name: status: detail; fix`. */
async function findings(changes, options = {}) {
  await stubAws(changes);
  const { ok, checks } = await doctor(options);
  const others = checks.filter(({ status }) => status !== 'ok');
  return { ok, lines: others.map(({ name, status, detail, fix }) => `${name}: ${status}: ${detail}; ${fix}`) };
}

const matching = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

test('a healthy stage passes every check, with status 0', async () => {
  await stubAws();
  const { status, stdout, stderr } = await mayfly(scratch(), 'doctor --json');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(JSON.parse(stdout).checks.map(({ name, status }) => `${name} ${status}`)).toEqual(
    ['credentials', 'functions', 'code', 'bucket', 'protection', 'concurrency'].map((name) => `${name} ok`),
  );
});

test('a stage that was never deployed is status 1, with the command that deploys it', async () => {
  await stubAws({ [MAP]: lambdaError(404, 'ResourceNotFoundException') });
  expect(await mayfly(scratch(), 'doctor --region eu-west-1')).toEqual({
    status: 1,
    stdout: expect.stringMatching(/failed +functions .*\n +Fix: run `mayfly deploy --stage dev --region eu-west-1`/),
    stderr: 'mayfly: 1 check failed; the report says what to fix.\n',
  });
});

test.each([
  [
    'other code',
    { [REDUCE]: configuration({ Environment: { Variables: { MAYFLY_CODE: '0.0.9+abc' } } }) },
    /^code: failed: .*0\.0\.9\+abc.*mayfly deploy/,
  ],
  ['no code version', { [MAP]: configuration({ Environment: undefined }) }, /^code: failed: .*earlier release/],
  [
    'a failed function',
    { [MAP]: configuration({ State: 'Failed', StateReason: 'No role.' }) },
    /^functions: failed: .*\(No role\)/,
  ],
  ['a failed update', { [REDUCE]: configuration({ LastUpdateStatus: 'Failed' }) }, /^functions: failed/],
  [
    'a reservation of 0',
    { 'mayfly-dev-reduce/concurrency': { body: { ReservedConcurrentExecutions: 0 } } },
    /^concurrency: failed: .*delete-function-concurrency --function-name mayfly-dev-reduce/,
  ],
  [
    'a reservation of 0 and a hidden quota',
    { 'account-settings': DENIED, 'mayfly-dev-map/concurrency': { body: { ReservedConcurrentExecutions: 0 } } },
    /^concurrency: failed/,
  ],
  ['no bucket', { [BUCKET]: { status: 404 } }, /^bucket: failed: there is no bucket/],
  ['a forbidden bucket', { [BUCKET]: { status: 403 } }, /^bucket: failed: .*DriverPolicy/],
  [
    'rejected credentials',
    { GetCallerIdentity: queryError(403, 'ExpiredToken', 'It expired') },
    /^credentials: failed: It expired; set AWS_PROFILE/,
  ],
])('%s fails', async (_, changes, pattern) => {
  const { ok, lines } = await findings(changes);
  expect(ok).toBe(false);
  expect(lines.filter((line) => line.includes(': failed: '))).toEqual(matching(pattern));
});

test.each([
  [
    "a new account's quota",
    { 'account-settings': { body: { AccountLimit: { UnreservedConcurrentExecutions: 10 } } } },
    /^concurrency: warning: .*--workers at 10 .*Service Quotas/,
  ],
  ['a function that is starting', { [MAP]: configuration({ State: 'Pending' }) }, /^functions: warning: .*pending/],
  [
    'a bucket without expiry',
    { lifecycle: s3Error(404, 'NoSuchLifecycleConfiguration') },
    /^protection: warning: .*lifecycle rules; run `mayfly deploy/,
  ],
])('%s is a warning', async (_, changes, pattern) => {
  expect(await findings(changes)).toEqual({ ok: true, lines: matching(pattern) });
});

test('a check that the credentials may not make is skipped, and the bucket is still found', async () => {
  const changes = { [MAP]: DENIED, 'account-settings': DENIED, encryption: s3Error(403, 'AccessDenied') };
  expect(await findings(changes)).toEqual({
    ok: true,
    lines: matching(
      /^functions: skipped: .*lambda:GetFunctionConfiguration/,
      /^code: skipped/,
      /^protection: skipped: .*encryption/,
      /^concurrency: skipped: .*lambda:GetAccountSettings/,
    ),
  });
});

test('an emulator with only S3 and Invoke fails nothing, and --store names its bucket', async () => {
  const changes = { GetCallerIdentity: ABSENT, [MAP]: ABSENT, 'account-settings': ABSENT, 'mayfly-local': {} };
  expect(await findings(changes, { store: 's3://mayfly-local/work' })).toEqual({
    ok: true,
    lines: matching(
      /^credentials: skipped/,
      /^functions: skipped/,
      /^code: skipped/,
      /^protection: skipped/,
      /^concurrency: skipped/,
    ),
  });
});

test('an endpoint that never answers fails, and does not hang', async () => {
  const { ok, lines } = await findings({ [MAP]: () => undefined });
  expect(ok).toBe(false);
  expect(lines[0]).toMatch(/^functions: failed: .*no answer came in time.*AWS_ENDPOINT_URL/);
});

test('credentials and region come from the profile, and a profile that does not exist is named', async () => {
  await stubAws();
  const folder = scratch({
    config: '[profile work]\nregion=eu-north-1\naws_access_key_id=a\naws_secret_access_key=b\n',
  });
  const env = (profile) => ({
    AWS_PROFILE: profile,
    AWS_CONFIG_FILE: join(folder, 'config'),
    AWS_SHARED_CREDENTIALS_FILE: join(folder, 'none'),
    AWS_ACCESS_KEY_ID: undefined,
    AWS_SECRET_ACCESS_KEY: undefined,
    AWS_REGION: undefined,
  });
  expect(await mayfly(folder, 'doctor', env('work'))).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/in eu-north-1:\n\nok +credentials/),
  });
  expect(await mayfly(folder, 'doctor', env('play'))).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/failed +credentials .*\n +Fix: check that the profile play/),
  });
});
