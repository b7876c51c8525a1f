/** What the notes, result.json and centers.csv say of a fit. */

import { concatenate } from '../../core/data/batch.ts';
import type { Run } from '../../core/engine/task.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { csvField } from '../../formats/csv/write.ts';
import { numberLines } from '../../kernels/digits.ts';
import { dot } from '../../ml/linear/decompose.ts';
import { coordinateNamer, coordinateNames, type TrainingData } from '../../ml/rows/training.ts';
import { overallMean } from './lloyd.ts';
import type { KmeansParams } from './params.ts';
import type { Solution } from './silhouette.ts';
import type { Space } from './space.ts';
import { MAX_SPARSE_REACH } from './space.ts';

export interface SweepPoint {
  readonly k: number;
  readonly inertia: number;
  readonly silhouette: number;
  readonly rounds: number;
}

export interface KmeansSummary {
  /** The clusters that there are, which is fewer than were asked for if the distinct rows are. */
  readonly k: number;
  readonly sizes: readonly number[];
  /** As they were clustered, with a value for each of `columns`. Of wide sparse data, those are only the heaviest. */
  readonly centers: readonly (readonly number[])[];
  readonly columns: readonly string[];
  /** The same in the units of the input, with a value for each of `originalColumns`. */
  readonly originalCenters: readonly (readonly number[])[];
  readonly originalColumns: readonly string[];
  /** Of text: for each cluster, the words that weigh most in it beyond what they do in all the rows. */
  readonly topWords?: readonly (readonly string[])[];
  /** Of the restart that was kept: before each round, and then at the end. */
  readonly inertiaByRound: readonly number[];
  readonly rounds: number;
  readonly converged: boolean;
  /** The best restart of each k that was tried. */
  readonly sweep: readonly SweepPoint[];
}

interface Sweep {
  readonly space: Space;
  /** By k. */
  readonly solutions: readonly Solution[];
  readonly chosen: Solution;
}

/** Inertia below this share of the rows' squared lengths has fewer than five digits left. */
const MIN_SPARSE_SHARE = 1e-11;
const MAX_LISTED_COLUMNS = 4096;
const HEAVIEST_LISTED = 50;
const TOP_WORDS = 10;

/** The positions of the greatest weights above 0, the greatest first. */
function heaviest(weights: Float64Array, count: number): number[] {
  const bar = weights.toSorted().at(-count) ?? 0;
  const positions = [...weights.keys()].filter((at) => weights[at] > 0 && weights[at] >= bar);
  return positions.sort((a, b) => weights[b] - weights[a]).slice(0, count);
}

/** A lone cluster has no others to stand out from, and gets its heaviest. */
function topWords({ chosen: { clusters } }: Sweep, { rows }: TrainingData): number[][] {
  const overall = overallMean(clusters, clusters.length > 1 ? rows : Number.POSITIVE_INFINITY);
  return clusters.map(({ mean }) =>
    heaviest(
      mean.map((weight, at) => weight - overall[at]),
      TOP_WORDS,
    ),
  );
}

/** The data's coordinates that are listed, and the centres in those. */
function listedCentres({ space: { used }, chosen }: Sweep, { width }: TrainingData): [number[], number[][]] {
  const centres = chosen.clusters.map(({ centre }) => centre);
  if (!used) return [[...centres[0].keys()], centres.map((centre) => [...centre])];
  if (width > MAX_LISTED_COLUMNS) {
    const kept = [...new Set(centres.flatMap((centre) => heaviest(centre.map(Math.abs), HEAVIEST_LISTED)))];
    kept.sort((a, b) => a - b);
    return [kept.map((at) => used[at]), centres.map((centre) => kept.map((at) => centre[at]))];
  }
  const own = new Map(Array.from(used, (coordinate, at) => [coordinate, at]));
  const all = Array.from({ length: width }, (_, coordinate) => coordinate);
  return [all, centres.map((centre) => all.map((coordinate) => centre[own.get(coordinate) ?? -1] ?? 0))];
}

export function summarise(
  sweep: Sweep,
  data: TrainingData,
  unscaled: readonly Float64Array[] | undefined,
): KmeansSummary {
  const { clusters, inertiaByRound, converged } = sweep.chosen;
  const nameOf = coordinateNamer(data);
  const [coordinates, centers] = listedCentres(sweep, data);
  const columns = coordinates.map(nameOf);
  return {
    k: clusters.length,
    sizes: clusters.map(({ size }) => size),
    ...(data.ofTerms && { topWords: topWords(sweep, data).map((own) => own.map(nameOf)) }),
    ...{ columns, centers },
    originalColumns: unscaled ? coordinateNames(data.original ?? data) : columns,
    originalCenters: unscaled?.map((centre) => [...centre]) ?? centers,
    ...{ rounds: inertiaByRound.length - 1, converged, inertiaByRound },
    sweep: sweep.solutions.map(({ k, inertia, silhouette, inertiaByRound: { length } }) => ({
      ...{ k, inertia, silhouette },
      rounds: length - 1,
    })),
  };
}

/** Of sparse data it has every column that is in use, where the summary may list fewer. */
export function centresFile(
  { space: { used }, chosen }: Sweep,
  data: TrainingData,
  summary: KmeansSummary,
): OutputFile {
  const whole = used && data.width > MAX_LISTED_COLUMNS;
  const columns = whole ? Array.from(used, coordinateNamer(data)) : summary.originalColumns;
  const centres = whole ? chosen.clusters.map(({ centre }) => centre) : summary.originalCenters;
  const lines = centres.map((centre, cluster) => {
    const cells = concatenate([Float64Array.of(cluster, summary.sizes[cluster]), Float64Array.from(centre)]);
    return Uint8Array.from(numberLines(cells, cells.length));
  });
  return { name: 'centers.csv', pieces: [`cluster,size,${columns.map(csvField).join(',')}\n`, ...lines] };
}

export function noteOutcome(
  run: Run,
  { name, rows, reach }: TrainingData,
  { space, solutions, chosen }: Sweep,
  params: KmeansParams,
): void {
  const squares = sum(chosen.clusters.map(({ size, mean }) => size * dot(mean, mean)));
  if (space.sparse && reach > MAX_SPARSE_REACH && chosen.inertia < MIN_SPARSE_SHARE * squares) {
    run.note(
      `Warning: beside values of up to ${reach}, the sparse distances of ${name} are mostly rounding error; scale that column down, or leave it out.`,
    );
    return;
  }
  const most = Math.max(...[params.k].flat());
  const short =
    solutions.find(({ k, clusters }) => clusters.length < k) ?? (most > rows ? solutions.at(-1) : undefined);
  if (short?.converged)
    run.note(
      `Warning: ${name} has only ${counted(short.clusters.length, params.metric === 'cosine' ? 'distinct direction' : 'distinct row')}, so a k of ${grouped(most)} gives no more clusters than that.`,
    );
  if (chosen.converged) return;
  const empty = chosen.k - chosen.clusters.length;
  run.note(
    `The centres were still moving after ${counted(params.maxIter, 'round')}${empty > 0 ? `, and ${counted(empty, 'empty cluster')} had to go` : ''}; --max-iter allows more.`,
  );
}
