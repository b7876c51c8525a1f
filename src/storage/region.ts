import { S3Client } from '@aws-sdk/client-s3';

const DEFAULT_REGION = 'us-east-1';

/** The region that was asked for, or that of the standard variables and profiles, or else us-east-1. */
export async function resolveRegion(userRegion?: string | undefined): Promise<string> {
  if (userRegion) return userRegion;
  try {
    return await new S3Client({}).config.region();
  } catch {
    return process.env.AWS_DEFAULT_REGION || DEFAULT_REGION;
  }
}
