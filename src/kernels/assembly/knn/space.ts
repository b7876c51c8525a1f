/** The training rows, and the one definition of distance that decides the order of neighbours. */
import { allocate, extendTo, f64At, release } from '../arena';

export enum Metric {
  Euclidean = 0,
  Manhattan = 1,
  Cosine = 2,
}

export let metric: Metric = Metric.Euclidean;
export let dims: u32 = 0;
export let rowBytes: u32 = 0;
export let rowCount: u32 = 0;
let rows: usize = 0;

export function reset(columns: u32, chosen: Metric): void {
  release(__heap_base);
  metric = chosen;
  dims = columns;
  rowBytes = columns << 3;
  rowCount = 0;
  rows = allocate(0);
}

export function rowAt(position: u32): usize {
  return rows + position * rowBytes;
}

/** Makes room for more float64 rows and returns where the caller must write them. */
export function appendRows(count: u32): usize {
  const first = rowAt(rowCount);
  rowCount += count;
  extendTo(rowAt(rowCount));
  return first;
}

/**
 * Float64 distance, summed in column order. Cosine rows arrive at unit length, where 1 − cos is
 * half the squared distance. Their last two columns flag a zero vector, which is 1 from everything.
 */
export function distance(a: usize, b: usize): f64 {
  const bytes = rowBytes;
  let sum: f64 = 0;
  if (metric === Metric.Manhattan) {
    for (let at: u32 = 0; at < bytes; at += 8) sum += abs(load<f64>(a + at) - load<f64>(b + at));
    return sum;
  }
  for (let at: u32 = 0; at < bytes; at += 8) {
    const difference = load<f64>(a + at) - load<f64>(b + at);
    sum += difference * difference;
  }
  if (metric === Metric.Euclidean) return sqrt(sum);
  return f64At(a, dims - 1) !== f64At(b, dims - 1) || f64At(a, dims - 2) !== f64At(b, dims - 2) ? 1 : sum / 2;
}

/**
 * A radius, in true L1 or L2 length, that holds every row whose computed distance is at most
 * `computed`. A sum of d terms is off by less than (d + 3) · 2⁻⁵³ relative, and this allows eight
 * times that. The absolute term covers squares that underflow.
 */
export function safeRadius(computed: f64): f64 {
  const length = metric === Metric.Cosine ? sqrt(2 * computed) : computed;
  return length * (1 + <f64>(dims + 8) * 4 * f64.EPSILON) + 1e-150;
}

/** A length as the filters compare it: the sum of terms, before any square root. */
export function asSum(length: f64): f64 {
  return metric === Metric.Manhattan ? length : length * length;
}
