/** The pass that regression and PCA share: the means of the columns, and the sums of their centred products. */

import { inputError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { type Scatter, scatterOf, triangleOf } from '../../kernels/algebra.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { definePass, sumRows } from '../pass.ts';
import type { TrainingSet } from '../rows/training.ts';

/** The driver decomposes the matrix, in a time that grows with the cube of this: minutes, at the limit. */
const MAX_GRAM_COLUMNS = 4096;
const SLOW_COLUMNS = 1500;

/** The update of Chan, Golub and LeVeque (1979). */
function mergeScatter(earlier: Scatter, later: Scatter): Scatter {
  const { origins, shifts, products } = earlier;
  const rows = earlier.rows + later.rows;
  const apart = origins.map((origin, i) => later.origins[i] - origin + (later.shifts[i] - shifts[i]));
  const weight = (earlier.rows * later.rows) / rows;
  const others = later.products;
  for (let i = 0, at = 0; i < apart.length; i++) {
    const weighted = weight * apart[i];
    for (let j = 0; j <= i; j++, at++) products[at] += others[at] + weighted * apart[j];
    shifts[i] += (apart[i] * later.rows) / rows;
  }
  return { rows, origins, shifts, products };
}

export const moments = definePass({
  name: 'moments',
  map: (batch, withLabel: boolean) => scatterOf(batch, withLabel),
  merge: mergeScatter,
});

export async function sumMoments(
  flow: Flow,
  algorithm: string,
  data: TrainingSet,
  withLabel: boolean,
): Promise<Scatter> {
  const { width } = data;
  checkGramWidth(algorithm, width);
  const cells = triangleOf(width + 1);
  if (width > SLOW_COLUMNS)
    flow.note(`Decomposing the matrix of ${counted(width, 'column')} in the driver can take minutes.`);
  return sumRows(flow, moments, data, withLabel, {
    secondsPerRow: cells / PER_SECOND.products,
    bytes: 8 * cells,
    batchRows: 512,
  });
}

export function checkGramWidth(algorithm: string, width = 0): void {
  if (width <= MAX_GRAM_COLUMNS) return;
  throw inputError(
    `${algorithm} works with a matrix of every column against every other, and takes at most ${grouped(MAX_GRAM_COLUMNS)}; ` +
      `this data has ${grouped(width)} once categories are coded. Choose fewer with --features or --ignore, or pass --nominal ordinal.`,
  );
}

export function meansOf({ origins, shifts }: Scatter): Float64Array {
  return origins.map((origin, i) => origin + shifts[i]);
}

export function productAt({ products }: Scatter, i: number, j: number): number {
  return i >= j ? products[triangleOf(i) + j] : products[triangleOf(j) + i];
}
