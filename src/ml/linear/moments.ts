/** The pass that regression and PCA share: the means of the columns, and the sums of their centred products. */

import type { Resources } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import type { WaveForecast } from '../../core/jobs/forecast.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { PRODUCTS_PER_SECOND, type Scatter, scatterOf, triangleOf } from '../../kernels/algebra.ts';
import type { TrainingSize } from '../learn/data.ts';
import { definePass } from '../learn/pass.ts';
import { forecastPass, type PassCost } from '../learn/pass-plan.ts';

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

export function momentsCost(width: number): PassCost {
  const cells = triangleOf(width + 1);
  return { secondsPerRow: cells / PRODUCTS_PER_SECOND, bytes: 8 * cells, batchRows: 512 };
}

export function checkGramWidth(algorithm: string, width = 0): void {
  if (width <= MAX_GRAM_COLUMNS) return;
  throw inputError(
    `${algorithm} works with a matrix of every column against every other, and takes at most ${grouped(MAX_GRAM_COLUMNS)}; ` +
      `this data has ${grouped(width)} once categories are coded. Choose fewer with --features or --ignore, or pass --nominal ordinal.`,
  );
}

export function slowGramNote(width: number): string | undefined {
  return width > SLOW_COLUMNS
    ? `Decomposing the matrix of ${counted(width, 'column')} in the driver can take minutes.`
    : undefined;
}

export function meansOf({ origins, shifts }: Scatter): Float64Array {
  return origins.map((origin, i) => origin + shifts[i]);
}

export function productAt({ products }: Scatter, i: number, j: number): number {
  return i >= j ? products[triangleOf(i) + j] : products[triangleOf(j) + i];
}

export function forecastMoments(algorithm: string, size: TrainingSize, resources: Resources): WaveForecast[] {
  checkGramWidth(algorithm, size.width);
  return forecastPass(moments, size, momentsCost(size.width), resources);
}
