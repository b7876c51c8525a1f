/** What a deployment and a driver agree on: the names and defaults in serverless.yml. It loads no part of the SDK. */
import * as z from 'zod';

export const ARCHITECTURES = ['arm64', 'x86_64'] as const;
export type Architecture = (typeof ARCHITECTURES)[number];

export const FUNCTIONS = ['map', 'reduce'] as const;

export const DEFAULT_FUNCTION = { memoryMegabytes: 2048, timeoutSeconds: 900, architecture: 'arm64' } as const;
export const LAMBDA_MEGABYTES = { least: 128, most: 10_240 } as const;

/** The functions' environment variables, from which a driver learns the stage's bucket and code version. */
export const BUCKET_VARIABLE = 'MAYFLY_BUCKET';
export const CODE_VARIABLE = 'MAYFLY_CODE';

export const stageOptions = z.object({
  stage: z
    .string()
    .regex(/^[a-zA-Z0-9-]+$/, 'letters, digits and hyphens')
    .default('dev')
    .meta({ placeholder: 'name', description: 'the name of the deployment' }),
  region: z
    .string()
    .regex(/^[a-z]+(-[a-z]+)+-\d+$/, 'a region such as eu-west-1')
    .optional()
    .meta({ placeholder: 'name', description: "its AWS region (default: AWS_REGION, the profile's, or us-east-1)" }),
});

export type StageOptions = z.output<typeof stageOptions>;

export function functionName(stage: string, which: (typeof FUNCTIONS)[number]): string {
  return `mayfly-${stage}-${which}`;
}

/** A command for this stage, ready to paste. */
export function commandFor(verb: string, { stage, region }: StageOptions): string {
  return `mayfly ${verb} --stage ${stage}${region ? ` --region ${region}` : ''}`;
}
