/** The stage's bucket, which outlives its stack. */
import { runError } from '../core/errors.ts';
import { counted } from '../core/text/wording.ts';
import { httpStatus } from '../storage/aws-errors.ts';
import type { Cloud } from './cloud.ts';
import { attempt } from './failures.ts';
import { type Account, bucketName } from './names.ts';

export interface Bucket {
  readonly name: string;
  readonly account: Account;
  readonly exists: boolean;
  /** Whether S3 is reached by https, as it always is but on an emulator. */
  readonly secure: boolean;
}

export async function findBucket(cloud: Cloud, account: Account): Promise<Bucket> {
  const name = bucketName(cloud, account.id);
  let secure = true;
  // The endpoint can come from several variables or a profile, so read it from an actual request.
  cloud.s3.middlewareStack.add(
    (next) => (args) => {
      secure = (args.request as { protocol: string }).protocol === 'https:';
      return next(args);
    },
    { step: 'finalizeRequest', name: 'noteProtocol', override: true },
  );
  const exists = await attempt(`look up the bucket ${name} in this account`, async () => {
    try {
      // The name can be guessed, so someone else could have made the bucket.
      await cloud.s3.headBucket({ Bucket: name, ExpectedBucketOwner: account.id }, cloud.call);
      return true;
    } catch (error) {
      if (httpStatus(error) === 404) return false;
      throw error;
    }
  });
  return { name, account, exists, secure };
}

/** Deletes the first page of objects, with their versions in case a user turned those on. Returns how many. */
async function deletePage({ s3, call }: Cloud, Bucket: string): Promise<number> {
  const { Versions = [], DeleteMarkers = [] } = await s3.listObjectVersions({ Bucket }, call);
  const Objects = [...Versions, ...DeleteMarkers].map(({ Key, VersionId }) => ({ Key, VersionId }));
  if (Objects.length === 0) return 0;
  const { Errors: [refusal] = [] } = await s3.deleteObjects({ Bucket, Delete: { Objects, Quiet: true } }, call);
  if (refusal)
    throw runError(
      `Could not delete s3://${Bucket}/${refusal.Key} (${refusal.Code}); use credentials that allow it, and run this again.`,
    );
  return Objects.length;
}

export function deleteBucket(cloud: Cloud, Bucket: string): Promise<void> {
  const { s3, call } = cloud;
  return attempt(`delete the bucket ${Bucket}`, async () => {
    cloud.onProgress?.(`Deleting the bucket ${Bucket}`);
    for (let total = 0, count = await deletePage(cloud, Bucket); count > 0; count = await deletePage(cloud, Bucket)) {
      total += count;
      cloud.onProgress?.(`  ${counted(total, 'object')} deleted`);
    }
    for (let more = true; more; ) {
      const { Uploads = [], IsTruncated = false } = await s3.listMultipartUploads({ Bucket }, call);
      for (const { Key, UploadId } of Uploads) await s3.abortMultipartUpload({ Bucket, Key, UploadId }, call);
      more = IsTruncated;
    }
    await s3.deleteBucket({ Bucket }, call);
  });
}
