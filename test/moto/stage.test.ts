/** deploy, doctor and remove against moto, which keeps stacks and buckets but runs no function and checks no role. */

import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { CloudFormation } from '@aws-sdk/client-cloudformation';
import { Lambda } from '@aws-sdk/client-lambda';
import { S3 } from '@aws-sdk/client-s3';
import { unzipSync } from 'fflate';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { claimPort, untilListening } from '../../scripts/local-cloud.ts';
import { codeVersion } from '../../src/core/runtime/code-version.ts';
import { BRISK, withCloud } from '../../src/deployment/cloud.ts';
import { examineProtection } from '../../src/deployment/protection.ts';
import { loadPlugins } from '../../src/driver/plugins/load.ts';
import { mayfly, node, ROOT } from '../support/command.ts';
import { contents, scratch } from '../support/files.ts';

const ACCOUNT = '123456789012';
let moto: ChildProcess;

beforeAll(async () => {
  const port = await claimPort(0);
  moto = spawn('moto_server', ['-H', '127.0.0.1', '-p', String(port)], { stdio: 'ignore' });
  await once(moto, 'spawn').catch(() => Promise.reject(new Error("Install moto: pip install 'moto[server]'")));
  if (!(await untilListening(port, moto))) throw new Error('moto_server did not start.');
  Object.assign(process.env, { AWS_ENDPOINT_URL: `http://127.0.0.1:${port}`, SLS_AWS_MONITORING_FREQUENCY: '20' });
});
afterAll(() => void moto.kill('SIGKILL'));

function stageNamed(stage: string, region = 'us-east-1') {
  const [s3, lambda, stacks] = [S3, Lambda, CloudFormation].map((Client) => new Client({ region }));
  const [Bucket, StackName] = [`mayfly-${stage}-${ACCOUNT}-${region}`, `mayfly-${stage}`];
  const command = (line: string) => mayfly(scratch(), `${line} --stage ${stage} --region ${region}`);
  return {
    s3,
    stacks,
    Bucket,
    command,
    async report(line: string) {
      const { status, stdout, stderr } = await command(`${line} --json`);
      expect(status, stderr).toBe(0);
      return JSON.parse(stdout);
    },
    map: () => lambda.getFunctionConfiguration({ FunctionName: `${StackName}-map` }),
    template: async () => JSON.parse((await stacks.getTemplate({ StackName })).TemplateBody),
    save: () => s3.putObject({ Bucket, Key: 'data/kept.csv', Body: 'a,b' }),
    saved: async () => (await s3.getObject({ Bucket, Key: 'data/kept.csv' })).Body.transformToString(),
    rules: async () => (await s3.getBucketLifecycleConfiguration({ Bucket })).Rules,
  };
}

test('a stage is deployed, redeployed, removed and deployed again, and its data goes only when asked', async () => {
  const { s3, stacks, Bucket, command, report, map, template, save, saved, rules } = stageNamed('life', 'eu-west-1');

  const first = await command('deploy --memory 1024 --architecture x86_64 --read-buckets lake/raw');
  expect(first.stdout).toMatch(/attach arn:aws:iam::\d+:policy\/mayfly-life-DriverPolicy-\w+ /);
  expect(first.stdout).toMatch(
    /\n {2}mayfly knn s3:\/\/lake\/raw\/\S+ --executor lambda --stage life --region eu-west-1\n$/,
  );
  expect(await map()).toMatchObject({
    MemorySize: 1024,
    Environment: { Variables: { MAYFLY_BUCKET: Bucket, MAYFLY_CODE: codeVersion() } },
  });
  expect((await report('doctor')).checks.slice(0, 5).map(({ status }) => status)).toEqual(Array(5).fill('ok'));
  await save();

  await report('deploy --write-buckets results');
  const kept = await template();
  expect(kept.Resources.MapLambdaFunction.Properties).toMatchObject({ MemorySize: 1024, Architectures: ['x86_64'] });
  expect(JSON.stringify(kept.Resources.IamRoleLambdaExecution)).toMatch(/:::lake\/raw\/\*.*:::results\/\*/);

  await report('deploy --memory 3008 --read-buckets none');
  expect((await map()).MemorySize).toBe(3008);
  expect(JSON.stringify(await template())).not.toContain('lake');

  expect(await report('remove')).toMatchObject({ stack: 'removed', data: 'kept' });
  await expect(map()).rejects.toMatchObject({ name: 'ResourceNotFoundException' });
  expect((await command('doctor')).status).toBe(1);
  expect(await saved()).toBe('a,b');

  const own = { ID: 'Mine', Status: 'Enabled', Filter: { Prefix: 'tmp/' }, Expiration: { Days: 30 } };
  await s3.putBucketLifecycleConfiguration({ Bucket, LifecycleConfiguration: { Rules: [own] } });
  await s3.deleteBucketEncryption({ Bucket });
  await report('deploy');
  expect((await template()).Resources).not.toHaveProperty('Store');
  expect(await saved()).toBe('a,b');
  expect(await rules()).toMatchObject([
    own,
    { Filter: { Prefix: 'runs/' }, Expiration: { Days: 7 } },
    { AbortIncompleteMultipartUpload: { DaysAfterInitiation: 1 } },
  ]);
  expect(JSON.stringify(await s3.getBucketEncryption({ Bucket }))).toContain('AES256');

  expect((await command('remove')).stdout).toContain('mayfly remove --stage life --region eu-west-1 --delete-data');
  await s3.putBucketVersioning({ Bucket, VersioningConfiguration: { Status: 'Enabled' } });
  await save();
  await s3.deleteObject({ Bucket, Key: 'data/kept.csv' });
  await s3.createMultipartUpload({ Bucket, Key: 'unfinished' });
  expect(await report('remove --delete-data')).toMatchObject({ stack: 'absent', data: 'deleted' });
  expect((await s3.listBuckets({})).Buckets.filter(({ Name }) => Name.includes('life'))).toEqual([]);
  await expect(stacks.describeStacks({ StackName: 'mayfly-life' })).rejects.toThrow('does not exist');
  expect(await report('remove')).toMatchObject({ stack: 'absent', data: 'absent' });
});

test('a stack of the earlier release is updated in place, with its memory and its bucket', async () => {
  const { Bucket, command, report, map, template, save, saved } = stageNamed('old');
  const folder = scratch();
  cpSync(join(import.meta.dirname, 'released'), folder, { recursive: true });
  cpSync(join(ROOT, 'dist/lambda.zip'), join(folder, 'dist/lambda.zip'));
  const framework = join(ROOT, 'node_modules/serverless/bin/serverless.js');
  expect(await node(folder, [framework, 'deploy', '--stage', 'old', '--param', 'memory=1500'])).toMatchObject({
    status: 0,
  });
  await save();
  const before = await template();
  expect((await command('doctor')).stdout).toMatch(/failed +code +mayfly-old-map runs an earlier release/);

  await report('deploy');
  const { Resources } = await template();
  expect(Object.keys(Resources)).toEqual(expect.arrayContaining(Object.keys(before.Resources)));
  expect(Resources.Store.Properties.BucketName).toEqual(before.Resources.Store.Properties.BucketName);
  expect(await map()).toMatchObject({ MemorySize: 1500, Environment: { Variables: { MAYFLY_BUCKET: Bucket } } });
  expect(await saved()).toBe('a,b');
  expect(await report('remove --delete-data')).toMatchObject({ stack: 'removed', data: 'deleted' });
});

test('a given role is kept until it is cleared', async () => {
  const { stacks, report, map, template } = stageNamed('role');
  const trust = { Effect: 'Allow', Principal: { Service: 'lambda.amazonaws.com' }, Action: 'sts:AssumeRole' };
  const Properties = { RoleName: 'given', AssumeRolePolicyDocument: { Version: '2012-10-17', Statement: [trust] } };
  const TemplateBody = JSON.stringify({ Resources: { Role: { Type: 'AWS::IAM::Role', Properties } } });
  await stacks.createStack({ StackName: 'administrator', TemplateBody });
  const role = `arn:aws:iam::${ACCOUNT}:role/given`;

  await report(`deploy --role ${role}`);
  await report('deploy --memory 512');
  expect(await map()).toMatchObject({ Role: role, MemorySize: 512 });
  expect(JSON.stringify(await template())).not.toContain('AWS::IAM');
  await report('deploy --role none');
  expect((await map()).Role).toContain('mayfly-role-us-east-1-lambdaRole');
});

test('Ctrl-C is status 130 and leaves no files, and the next deployment succeeds', async () => {
  const { report } = stageNamed('stop');
  const TMPDIR = scratch();
  const child = spawn(process.execPath, [join(ROOT, 'dist/cli.js'), 'deploy', '--stage', 'stop'], {
    env: { ...process.env, TMPDIR },
  });
  child.stderr.on('data', (text) => String(text).includes('CREATE_') && !child.killed && child.kill('SIGINT'));
  expect(await once(child, 'close')).toEqual([130, null]);
  expect(contents(TMPDIR)).toEqual({});
  await report('deploy');
  expect((await report('doctor')).ok).toBe(true);
});

test('a stack whose creation never finished is replaced', async () => {
  const { stacks, command, map } = stageNamed('stuck');
  const TemplateBody = JSON.stringify({ Resources: { Logs: { Type: 'AWS::Logs::LogGroup', Properties: {} } } });
  await stacks.createChangeSet({
    StackName: 'mayfly-stuck',
    ChangeSetName: 'c',
    ChangeSetType: 'CREATE',
    TemplateBody,
  });
  expect(await command('deploy')).toMatchObject({ status: 0, stderr: expect.stringContaining('REVIEW_IN_PROGRESS') });
  expect((await map()).State).toBe('Active');
});

test("over https, the TLS-only statement is added once to a bucket's own policy", async () => {
  const { s3, Bucket } = stageNamed('tls');
  const own = {
    Sid: 'Mine',
    Effect: 'Allow',
    Principal: { AWS: ACCOUNT },
    Action: 's3:GetObject',
    Resource: `arn:aws:s3:::${Bucket}/*`,
  };
  await s3.createBucket({ Bucket });
  await s3.putBucketPolicy({ Bucket, Policy: JSON.stringify({ Version: '2012-10-17', Statement: [own] }) });
  const bucket = { name: Bucket, account: { id: ACCOUNT, partition: 'aws' }, exists: true, secure: true };
  await withCloud({ stage: 'tls', region: 'us-east-1' }, BRISK, {}, async (cloud) => {
    for (const { repair } of (await examineProtection(cloud, bucket)).missing) await repair();
    expect(await examineProtection(cloud, bucket)).toEqual({ missing: [], unread: [] });
  });
  expect(JSON.parse((await s3.getBucketPolicy({ Bucket })).Policy).Statement).toMatchObject([
    own,
    { Effect: 'Deny', Resource: [`arn:aws:s3:::${Bucket}`, `arn:aws:s3:::${Bucket}/*`] },
  ]);
});

test('a plugin is deployed in the zip, and is not lost by a later deployment that forgets it', async () => {
  const { s3, command, report, template } = stageNamed('plug');
  const plugin = join(ROOT, 'examples/logistic.ts');
  async function deployedPlugins() {
    const { S3Key } = (await template()).Resources.MapLambdaFunction.Properties.Code;
    for (const { Name: Bucket } of (await s3.listBuckets({})).Buckets) {
      const zip = await s3.getObject({ Bucket, Key: S3Key }).catch(() => undefined);
      if (zip)
        return Object.keys(unzipSync(await zip.Body.transformToByteArray())).filter((name) =>
          name.startsWith('plugins/'),
        );
    }
    throw new Error('No bucket has the code');
  }
  expect((await report(`deploy --plugin ${plugin}`)).plugins).toEqual(['logistic']);
  expect(await deployedPlugins()).toEqual([`plugins/${(await loadPlugins(plugin)).plugins[0].digest}.cjs`]);
  const forgetful = await command('deploy --memory 1024');
  expect([forgetful.status, forgetful.stderr]).toEqual([
    2,
    expect.stringMatching(/has logistic from plugins; pass their files as --plugin again/),
  ]);
  expect([(await report('deploy --plugin none')).plugins, await deployedPlugins()]).toEqual([[], []]);
});
