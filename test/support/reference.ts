/** kNN straight from its definition, in float64. It shares no code with the product. */

type Row = number[];
const total = (values: number[]) => values.reduce((a, b) => a + b, 0);

function unit(given: Row) {
  const row = given.every((x) => Math.abs(x) < 1e-110) ? given.map((x) => x * 2 ** 600) : given;
  const length = Math.sqrt(total(row.map((x) => x * x)));
  return length === 0 ? undefined : row.map((x) => x / length);
}

function squared(a: Row, b: Row) {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return sum;
}

const cosineOfUnits = (u: Row | undefined, v: Row | undefined) => (u && v ? squared(u, v) / 2 : 1);

export const DISTANCES = {
  euclidean: (a: Row, b: Row) => Math.sqrt(squared(a, b)),
  manhattan: (a: Row, b: Row) => total(a.map((x, i) => Math.abs(x - b[i]))),
  cosine: (a: Row, b: Row) => cosineOfUnits(unit(a), unit(b)),
};

export function bruteForce(train: Row[], test: Row[], k: number, metric: keyof typeof DISTANCES = 'euclidean') {
  // Each row is scaled to unit length once, and not once for each pair.
  const [rows, queries] = [train, test].map((side) => (metric === 'cosine' ? side.map(unit) : side));
  const distance = metric === 'cosine' ? cosineOfUnits : DISTANCES[metric];
  return queries.map((query) =>
    rows
      .map((row, neighbor) => ({ neighbor, distance: distance(query, row) }))
      .sort((a, b) => a.distance - b.distance || a.neighbor - b.neighbor)
      .slice(0, k),
  );
}

export function scalerFor(train: Row[], scale: 'none' | 'minmax' | 'standard') {
  const columns = train[0].map((_, column) => {
    const values = train.map((row) => row[column]);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const mean = total(values) / values.length;
    const deviation = Math.sqrt(total(values.map((x) => (x - mean) ** 2)) / (values.length - 1));
    if (scale === 'none') return (x: number) => x;
    if (least === most) return () => 0;
    return (x: number) => (scale === 'minmax' ? (x - least) / (most - least) : (x - mean) / deviation);
  });
  return (row: Row) => row.map((x, column) => columns[column](x));
}

/** The most frequent of labels that are listed nearest first; among equals, the one listed first. */
export function majority<T>(labels: T[]) {
  const counts = labels.map((label) => labels.filter((other) => other === label).length);
  return labels[counts.indexOf(Math.max(...counts))];
}
