/** The options of deploy, remove and doctor. It loads no part of the SDK. */
import * as z from 'zod';
import { ARCHITECTURES, DEFAULT_FUNCTION, LAMBDA_MEGABYTES, stageOptions } from '../driver/settings/stage.ts';

/** The value that clears a setting of an earlier deployment. */
export const NONE = 'none';

/** IAM reads `*`, `?` and `$` in a prefix as patterns, which would grant more than was named. */
const PLACE = /^(s3:\/\/)?[a-z0-9][a-z0-9.-]{1,61}[a-z0-9](\/[^*?$\p{Cc}]*)?$/u;
const ROLE = /^(none|arn:aws[a-z-]*:iam::\d{12}:role\/[\w+=,.@/-]+)$/;

const places = z.array(z.string().regex(PLACE, 'a bucket or bucket/prefix, without wildcards')).optional();

export const deployOptions = stageOptions.extend({
  memory: z
    .int()
    .min(LAMBDA_MEGABYTES.least)
    .max(LAMBDA_MEGABYTES.most)
    .optional()
    .meta({
      placeholder: 'mb',
      description: `memory of each function (default: as deployed, or ${DEFAULT_FUNCTION.memoryMegabytes})`,
    }),
  architecture: z
    .enum(ARCHITECTURES)
    .optional()
    .describe(`the functions' processor (default: as deployed, or ${DEFAULT_FUNCTION.architecture})`),
  role: z
    .string()
    .regex(ROLE, 'an ARN such as arn:aws:iam::123456789012:role/NAME')
    .optional()
    .meta({ placeholder: 'arn', description: 'an existing role for the functions, or none (default: as deployed)' }),
  readBuckets: places.meta({
    placeholder: 'a,b',
    description: 'other buckets, or bucket/prefix, that runs may read, or none (default: as deployed)',
  }),
  writeBuckets: places.meta({
    placeholder: 'a,b',
    description: 'those that runs may read and write, or none (default: as deployed)',
  }),
  plugin: z
    .union([z.string().min(1), z.array(z.string().min(1)).readonly()], 'the path of a file, or a list of such')
    .optional()
    .meta({ placeholder: 'file', description: 'deploy these plugins with the functions, or none' }),
  dryRun: z.boolean().optional().describe('show the CloudFormation template without contacting AWS'),
  out: z
    .string()
    .regex(/^(?!s3:\/\/)./, 'a folder on this machine')
    .optional()
    .meta({ placeholder: 'dir', description: "save the template, the functions' policy and the driver's here" }),
});

export const removeOptions = stageOptions.extend({
  deleteData: z.boolean().optional().describe("also delete the stage's bucket and everything in it, for good"),
});

export const doctorOptions = stageOptions.extend({
  store: z
    .string()
    .regex(/^s3:\/\/[^/]+/, 'an s3:// location')
    .optional()
    .meta({ placeholder: 's3://…', description: "check this bucket instead of the stage's" }),
});

export type DeploySettings = z.output<typeof deployOptions>;
export type RemoveSettings = z.output<typeof removeOptions>;
export type DoctorSettings = z.output<typeof doctorOptions>;
