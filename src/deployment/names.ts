/** The names that serverless.yml gives a stage's parts. It loads no part of the SDK. */
import { inputError } from '../core/errors.ts';

export interface Stage {
  readonly stage: string;
  readonly region: string;
}

export interface Account {
  readonly id: string;
  /** The second field of an ARN: `aws`, except in China and GovCloud. */
  readonly partition: string;
}

const LONGEST_BUCKET_NAME = 63;
const ACCOUNT_DIGITS = 12;

export function stackName({ stage }: Stage): string {
  return `mayfly-${stage}`;
}

/** CloudFormation chooses its ending. */
export function driverPolicyName(stage: Stage): string {
  return `${stackName(stage)}-DriverPolicy-…`;
}

export function bucketName({ stage, region }: Stage, account: string): string {
  return `mayfly-${stage}-${account}-${region}`;
}

export function parseAccount(arn: string): Account {
  const [, partition, , , id] = arn.split(':');
  return { id, partition };
}

/** Stands in for the account where AWS is not asked. */
export function unknownAccount(region: string): Account {
  const partition = region.startsWith('cn-') ? 'aws-cn' : region.startsWith('us-gov-') ? 'aws-us-gov' : 'aws';
  return { id: 'ACCOUNT', partition };
}

/** Of all the names that contain the stage's, the bucket's has the strictest rules. */
export function checkStageName({ stage, region }: Stage): void {
  const room = LONGEST_BUCKET_NAME - bucketName({ stage: '', region }, '').length - ACCOUNT_DIGITS;
  if (stage.length > room || /[A-Z]/.test(stage))
    throw inputError(
      `--stage is part of a bucket's name, so in ${region} it must be at most ${room} lower-case letters, digits and hyphens, not "${stage}".`,
    );
}
