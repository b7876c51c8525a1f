/** The hashes of each table. They depend on the seed and their own numbers alone, so a further table changes no other. */
import { inputError } from '../../core/errors.ts';
import { NORMAL_LIMIT, normal, randomBits, randomKey, uniform } from '../../core/math/random.ts';
import { type BucketShape, type Hash, laneBytesFor } from '../../kernels/bucket-table.ts';
import type { SetSizes } from '../../ml/selection/method.ts';
import type { LshParams } from './params.ts';

export type HashParams = Pick<LshParams, 'seed' | 'and' | 'width'>;

export function hashesOf(table: number, columns: number, { seed, and, width }: HashParams): Hash[] {
  const [directions, offsets] = ['lsh direction', 'lsh offset'].map((purpose) =>
    randomBits(randomKey(seed, purpose), table),
  );
  return Array.from({ length: and }, (_, hash) => {
    const key = randomBits(directions, hash);
    return {
      direction: new Float64Array(columns).map((_, column) => normal(key, column)),
      offset: width * uniform(offsets, hash),
    };
  });
}

/** Lanes that hold any hash of any training row. */
export function bucketShape({ width: columns, reach }: SetSizes, { and, width }: HashParams): BucketShape {
  const magnitude = (NORMAL_LIMIT * columns * reach) / width + 2;
  if (!Number.isFinite(magnitude))
    throw inputError(`--width ${width} is so small that hashes would overflow; raise it.`);
  return { lanes: and, laneBytes: laneBytesFor(magnitude) };
}
