/** The work of each of these is imported when it is called, because it loads the AWS SDK. */
import type * as z from 'zod';
import { parseOptions, refuseUnknownOptions } from '../core/options.ts';
import { deployOptions, doctorOptions, removeOptions } from '../deployment/options.ts';
import type { Deployment, Diagnosis, Removal, StageHooks } from '../deployment/reports.ts';

/** The flags of `mayfly deploy`, in camel case. */
export type DeployOptions = z.input<typeof deployOptions> & StageHooks;
/** The flags of `mayfly remove`, in camel case. */
export type RemoveOptions = z.input<typeof removeOptions> & StageHooks;
/** The flags of `mayfly doctor`, in camel case. */
export type DoctorOptions = z.input<typeof doctorOptions> & Pick<StageHooks, 'signal'>;

function split<Schema extends z.ZodObject>(
  schema: Schema,
  { signal, onProgress, ...given }: StageHooks,
): [z.output<Schema>, StageHooks] {
  refuseUnknownOptions([schema], given);
  return [parseOptions(schema, given), { signal, onProgress }];
}

/**
 * Creates or updates a stage: two functions, a bucket and their permissions. A setting that is left out stays as it
 * was deployed.
 *
 * @example
 * const { bucket } = await deploy({ region: 'eu-west-1', readBuckets: ['my-data'] });
 */
export async function deploy(options: DeployOptions = {}): Promise<Deployment> {
  const parsed = split(deployOptions, options);
  return (await import('../deployment/deploy.ts')).deployStage(...parsed);
}

/** Deletes a stage's stack. Its bucket, and the data in it, stay unless `deleteData` is set. */
export async function remove(options: RemoveOptions = {}): Promise<Removal> {
  const parsed = split(removeOptions, options);
  return (await import('../deployment/remove.ts')).removeStage(...parsed);
}

/** Checks that a run could use a stage, and changes nothing. A failed check is reported, not thrown. */
export async function doctor(options: DoctorOptions = {}): Promise<Diagnosis> {
  const parsed = split(doctorOptions, options);
  return (await import('../deployment/doctor.ts')).examineStage(...parsed);
}
