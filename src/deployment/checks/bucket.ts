import { commandFor } from '../../driver/settings/stage.ts';
import { faultOf, statusOf } from '../../storage/aws-errors.ts';
import { findBucket } from '../bucket.ts';
import type { Cloud } from '../cloud.ts';
import type { Account } from '../names.ts';
import { examineProtection } from '../protection.ts';
import type { Check } from '../reports.ts';
import { askForPolicy, unanswered } from './unanswered.ts';

/** `isStageBucket` is false for a bucket that --store named. */
export async function checkBucket(cloud: Cloud, Bucket: string, own: boolean): Promise<Check> {
  const name = 'bucket';
  try {
    const { BucketRegion = cloud.region } = await cloud.s3.headBucket({ Bucket }, cloud.call);
    if (own || BucketRegion === cloud.region) return { name, status: 'ok', detail: `s3://${Bucket} can be listed` };
    const detail = `s3://${Bucket} is in ${BucketRegion}, and transfer between regions is slow and billed`;
    return { name, status: 'warning', detail, fix: `use a bucket in ${cloud.region}` };
  } catch (error) {
    if (statusOf(error) === 404) {
      // CloudFormation does not notice that a resource of its stack is gone, so deploying alone would not do.
      const again = `run \`${commandFor('remove', cloud)}\`, and deploy again`;
      return { name, status: 'failed', detail: `there is no bucket ${Bucket}`, fix: own ? again : 'check --store' };
    }
    if (faultOf(error) !== 'denied') return unanswered(name, 's3:ListBucket', error, cloud);
    const detail = `these credentials may not list s3://${Bucket}, as every run must`;
    return { name, status: 'failed', detail, fix: askForPolicy(cloud) };
  }
}

export async function checkProtection(cloud: Cloud, account: Account): Promise<Check> {
  const name = 'protection';
  const { missing, unread } = await examineProtection(cloud, await findBucket(cloud, account));
  if (missing.length > 0) {
    const detail = `the bucket lacks its ${missing.map((it) => it.name).join(', ')}`;
    return { name, status: 'warning', detail, fix: `run \`${commandFor('deploy', cloud)}\`` };
  }
  if (unread.length > 0) return unanswered(name, `reading the bucket's ${unread[0].name}`, unread[0].error, cloud);
  return { name, status: 'ok', detail: 'the bucket is private and encrypted, and run objects expire' };
}
