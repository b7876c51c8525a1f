/** Seeded data in the shapes that break a careless neighbour search. */

/** A Lehmer generator, uniform in (0, 1). */
export function generator(seed: number) {
  let state = (Math.abs(seed) % 2147483646) + 1;
  const next = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  next();
  return next;
}

type Cell = (random: () => number, row: number, column: number) => number;

export const SHAPES = {
  continuous: (random) => random() * 20 - 10,
  'few distinct values': (random) => Math.floor(random() * 3),
  duplicates: (random, _, column) => (column < 2 ? Math.floor(random() * 2) : column),
  'constant columns': (random, _, column) => (column % 2 === 0 ? 7 : random()),
  'values near 1e9': (random) => 1e9 + Math.floor(random() * 40) / 8,
  'outliers 1e7 times the rest': (random) => (random() < 0.004 ? 1e7 : 1) * (random() - 0.5),
  'tight clusters far apart': (random, row) => (row % 3) * 1e7 + random(),
  'columns of unlike sizes': (random, _, column) => random() * 10 ** (3 * (column % 5) - 6),
  'mostly zeros': (random) => (random() < 0.05 ? 1 : 0),
  'squares that underflow': (random) => random() * 1e-161,
  'all equal': () => -2.5,
} satisfies Record<string, Cell>;

export type Shape = keyof typeof SHAPES;

export function points(shape: Shape, rows: number, columns: number, seed: number) {
  const random = generator(seed);
  const cell: Cell = SHAPES[shape];
  const positions = Array.from({ length: columns }, (_, column) => column);
  return Array.from({ length: rows }, (_, row) => positions.map((column) => cell(random, row, column)));
}
