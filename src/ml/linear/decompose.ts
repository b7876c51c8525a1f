/** Symmetric matrices, by way of ml-matrix. It is loaded on first use, since only the driver needs it. */
import type { Matrix } from 'ml-matrix';

type Library = Pick<typeof import('ml-matrix'), 'CholeskyDecomposition' | 'EigenvalueDecomposition' | 'Matrix'>;

const load = async (): Promise<Library> => (await import('ml-matrix')) as unknown as Library;

/** The entry in row i and column j, for j ≤ i. */
export type Entries = (i: number, j: number) => number;

export interface Eigenpair {
  readonly value: number;
  readonly vector: Float64Array;
}

export interface Solution {
  readonly x: Float64Array;
  /** How many directions the equations leave open, and the unknowns that those involve. */
  readonly nullity: number;
  readonly undetermined: readonly number[];
}

/** Cholesky's method is trusted while each column keeps this share of its square beyond the earlier ones. */
const MIN_PIVOT = 1e-8;
/** With a unit diagonal, an eigenvalue below this share of the largest is rounding error. */
const NEGLIGIBLE_EIGENVALUE = 2 ** -44;
/** In a unit null vector, so is an entry below this. Dividing it by a small scale would make it large. */
const NEGLIGIBLE_ENTRY = 1e-9;
/** In lengths of the solution. With a negligible eigenvalue, such a step costs under 1e-7 of what is explained. */
const MAX_STEP = 1e3;

function symmetric({ Matrix }: Library, size: number, entry: Entries): Matrix {
  const matrix = new Matrix(size, size);
  for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) matrix.set(i, j, entry(i, j)).set(j, i, matrix.get(i, j));
  return matrix;
}

function eigenpairsOf({ EigenvalueDecomposition }: Library, matrix: Matrix): Eigenpair[] {
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(matrix, { assumeSymmetric: true });
  return realEigenvalues
    .map((value, i) => ({ value, vector: Float64Array.from(eigenvectorMatrix.getColumn(i)) }))
    .sort((a, b) => b.value - a.value);
}

/** By falling eigenvalue. */
export async function eigenpairs(size: number, entry: Entries): Promise<Eigenpair[]> {
  const library = await load();
  return eigenpairsOf(library, symmetric(library, size, entry));
}

export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

function addMultiple(into: Float64Array, factor: number, vector: Float64Array): void {
  for (let i = 0; i < into.length; i++) into[i] += factor * vector[i];
}

/**
 * Takes from `x` its part along some open directions, by Gram and Schmidt's method, which is run twice to stay orthogonal.
 * A direction is open only to within rounding, so a step that is very long on the unit diagonal would spoil the
 * solution. It is left out. That happens between columns that nearly agree and are far larger than the others.
 */
function shorten(x: Float64Array, directions: readonly Float64Array[], scales: Float64Array): void {
  const lengthOf = (vector: Float64Array): number => Math.sqrt(dot(vector, vector));
  const scaledLength = (vector: Float64Array): number => lengthOf(vector.map((value, i) => value * scales[i]));
  const longest = MAX_STEP * scaledLength(x);
  const basis: Float64Array[] = [];
  for (const direction of directions) {
    for (const unit of [...basis, ...basis]) addMultiple(direction, -dot(direction, unit), unit);
    const length = lengthOf(direction);
    const unit = direction.map((value) => value / length);
    const step = dot(x, unit);
    if (!(Math.abs(step) * scaledLength(unit) <= longest)) continue;
    addMultiple(x, -step, unit);
    basis.push(unit);
  }
}

/** `matrix` and `right` have been divided by `scales`, to a unit diagonal. */
function solveScaled(library: Library, matrix: Matrix, right: Float64Array, scales: Float64Array): Solution {
  const unscaled = (vector: ArrayLike<number>): Float64Array => scales.map((scale, i) => vector[i] / scale);
  const cholesky = new library.CholeskyDecomposition(matrix);
  if (cholesky.lowerTriangularMatrix.diag().every((pivot) => pivot * pivot > MIN_PIVOT)) {
    const solved = cholesky.solve(library.Matrix.columnVector([...right]));
    return { x: unscaled(solved.getColumn(0)), nullity: 0, undetermined: [] };
  }
  const pairs = eigenpairsOf(library, matrix);
  const rank = pairs.filter(({ value }) => value > NEGLIGIBLE_EIGENVALUE * pairs[0].value).length;
  const scaled = new Float64Array(right.length);
  for (const { value, vector } of pairs.slice(0, rank)) addMultiple(scaled, dot(vector, right) / value, vector);
  const open = pairs
    .slice(rank)
    .map(({ vector }) => vector.map((entry) => (Math.abs(entry) < NEGLIGIBLE_ENTRY ? 0 : entry)));
  const x = unscaled(scaled);
  shorten(x, open.map(unscaled), scales);
  const undetermined = [...right.keys()].filter((i) =>
    open.some((vector) => Math.abs(vector[i]) > Math.sqrt(NEGLIGIBLE_ENTRY)),
  );
  return { x, nullity: open.length, undetermined };
}

/**
 * Solves A x = b for a symmetric A with no negative eigenvalue. Where many x do, it gives the shortest. Rank is judged
 * on a unit diagonal, so that the units of the unknowns do not matter. An unknown whose diagonal entry is 0 becomes 0.
 */
export async function solveSymmetric(entry: Entries, b: ArrayLike<number>): Promise<Solution> {
  const live = Array.from(b, (_, i) => i).filter((i) => entry(i, i) > 0);
  const x = new Float64Array(b.length);
  if (live.length === 0) return { x, nullity: 0, undetermined: [] };
  const library = await load();
  const scales = Float64Array.from(live, (i) => Math.sqrt(entry(i, i)));
  const matrix = symmetric(library, live.length, (i, j) => entry(live[i], live[j]) / scales[i] / scales[j]);
  const found = solveScaled(
    library,
    matrix,
    scales.map((scale, i) => b[live[i]] / scale),
    scales,
  );
  for (const [i, unknown] of live.entries()) x[unknown] = found.x[i];
  return { x, nullity: found.nullity, undetermined: found.undetermined.map((i) => live[i]) };
}
