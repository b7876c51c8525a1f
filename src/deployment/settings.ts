/** A stage's settings. The user's options override the deployed template, which overrides the defaults. */

import * as z from 'zod';
import { inputError } from '../core/errors.ts';
import { ARCHITECTURES, DEFAULT_FUNCTION } from '../driver/settings/stage.ts';
import { type DeploySettings, NONE } from './options.ts';
import type { StageSettings } from './reports.ts';

export interface Template {
  readonly Resources: Readonly<Record<string, { readonly Properties?: unknown } | undefined>>;
  readonly Metadata?: { readonly Mayfly?: unknown };
}

const functionProperties = z.object({
  MemorySize: z.coerce.number().catch(DEFAULT_FUNCTION.memoryMegabytes),
  Architectures: z.tuple([z.enum(ARCHITECTURES)]).catch([DEFAULT_FUNCTION.architecture]),
  // The stack's own role is a reference, which is not text.
  Role: z.string().optional().catch(undefined),
});

const names = z.array(z.string()).catch([]);
const metadata = z.object({ readBuckets: names, writeBuckets: names });

/** Reads the function's own properties where possible, so that it also works on a stack deployed without Mayfly's command. */
export function settingsIn(template: Template | undefined): StageSettings {
  const map = functionProperties.parse(template?.Resources.MapLambdaFunction?.Properties ?? {});
  return {
    memoryMegabytes: map.MemorySize,
    architecture: map.Architectures[0],
    role: map.Role,
    ...metadata.parse(template?.Metadata?.Mayfly ?? {}),
  };
}

function bucketPrefixes(places: readonly string[] | undefined): string[] | undefined {
  const plain = places?.filter((place) => place !== NONE).map((place) => place.replace(/^s3:\/\/|\/+$/g, ''));
  return plain && [...new Set(plain)];
}

export function chooseSettings(options: DeploySettings, earlier: StageSettings): StageSettings {
  return {
    memoryMegabytes: options.memory ?? earlier.memoryMegabytes,
    architecture: options.architecture ?? earlier.architecture,
    role: options.role === NONE ? undefined : (options.role ?? earlier.role),
    readBuckets: bucketPrefixes(options.readBuckets) ?? earlier.readBuckets,
    writeBuckets: bucketPrefixes(options.writeBuckets) ?? earlier.writeBuckets,
  };
}

/** A plugin's code cannot be taken from the deployed functions, so leaving the option out would lose it. */
export function refuseToLosePlugins({ plugin, stage }: DeploySettings, earlier: Template | undefined): void {
  const { plugins } = z.object({ plugins: names }).parse(earlier?.Metadata?.Mayfly ?? {});
  if (plugin === undefined && plugins.length > 0)
    throw inputError(
      `The stage ${stage} has ${plugins.join(', ')} from plugins; pass their files as --plugin again, or --plugin ${NONE} to drop them.`,
    );
}
