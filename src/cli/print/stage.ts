/** What deploy, doctor and remove print. */
import { grouped } from '../../core/text/wording.ts';
import { driverPolicyName } from '../../deployment/names.ts';
import type { Deployment, Diagnosis, Removal } from '../../deployment/reports.ts';
import { resultText } from '../../driver/result.ts';
import { commandFor } from '../../driver/settings/stage.ts';
import { aligned, titled } from './text.ts';

function lines(parts: readonly (string | false)[]): string {
  return `${parts.filter((part) => part !== false).join('\n')}\n`;
}

function policyAdvice(deployment: Deployment): string {
  const { role, files, driverPolicyArn = driverPolicyName(deployment) } = deployment;
  if (!role) return `attach ${driverPolicyArn} to others who will run jobs`;
  const where = files.length > 0 ? 'saved below' : 'that --out DIR saves';
  return `none was made; the role, and those who run jobs, need the policies ${where}`;
}

function nextStep(deployment: Deployment): string[] {
  const [other] = [...deployment.readBuckets, ...deployment.writeBuckets];
  const place = other ?? deployment.bucket;
  const isFile = /\/.*\.\w+$/.test(place);
  const hint = other ? '' : ' (to read another bucket, deploy with --read-buckets NAME)';
  return [
    isFile ? 'Next:' : `Next, with your data in place of DATA.csv${hint}:`,
    `  ${commandFor(`knn s3://${place}${isFile ? '' : '/DATA.csv'} --executor lambda`, deployment)}`,
  ];
}

export function describeDeployment(deployment: Deployment): string {
  const { stage, region, dryRun, bucket, readBuckets, writeBuckets, files, notes } = deployment;
  if (dryRun && files.length === 0) return resultText(deployment.template);
  const places = (names: readonly string[]): string => names.map((name) => `s3://${name}`).join(', ');
  const size = `${grouped(deployment.memoryMegabytes)} MB, ${deployment.architecture}`;
  return lines([
    `${dryRun ? 'Packaged, and did not deploy,' : 'Deployed'} the stage ${stage} in ${region}.`,
    '',
    titled('Functions', `${deployment.functions.join(', ')}: ${size}, code ${deployment.code}`),
    deployment.plugins.length > 0 && titled('Plugins', deployment.plugins.join(', ')),
    titled('Bucket', places([bucket])),
    readBuckets.length > 0 && titled('Reads', places(readBuckets)),
    writeBuckets.length > 0 && titled('Writes', places(writeBuckets)),
    deployment.role !== undefined && titled('Role', deployment.role),
    titled('Policy', policyAdvice(deployment)),
    files.length > 0 && titled('Saved', files.join(', ')),
    ...(notes.length > 0 ? ['', ...notes] : []),
    ...(dryRun ? [] : ['', ...nextStep(deployment)]),
  ]);
}

export function describeDiagnosis({ stage, region, checks }: Diagnosis): string {
  const rows = checks.flatMap(({ name, status, detail, fix }) => [
    [status, name, detail],
    ...(fix ? [['', '', `Fix: ${fix}`]] : []),
  ]);
  return lines([`The stage ${stage} in ${region}:`, '', ...aligned(rows, [0, 1, 2])]);
}

export function describeRemoval(removal: Removal): string {
  const { stage, region, bucket, stack, data } = removal;
  return lines([
    stack === 'removed'
      ? `Removed the stage ${stage} in ${region}.`
      : `There is no stage ${stage} in ${region} to remove.`,
    data === 'deleted' && `Deleted s3://${bucket} and everything in it.`,
    data === 'kept' &&
      `s3://${bucket} and its data are kept, and storage is billed. To delete them:\n  ${commandFor('remove', removal)} --delete-data`,
  ]);
}
