/** A forest by plain recursion on lists of rows, with impurities from their definitions. */
import { bagKey, childKey, rootKey } from '../../src/algorithms/forest/growth.ts';
import { randomBits, uniform } from '../../src/core/math/random.ts';
import { columnsOf, sum } from './models.ts';

function poisson(u) {
  let [k, term, total] = [0, Math.exp(-1), Math.exp(-1)];
  for (; u > total; total += term) term /= ++k;
  return k;
}

function shuffled(width, key) {
  const order = [...Array(width).keys()];
  for (const i of order.keys()) {
    const other = i + (randomBits(key, i + 2) % (width - i));
    [order[i], order[other]] = [order[other], order[i]];
  }
  return order;
}

/** For data with no more distinct values in a column than bins. `classes` is 0 to regress. */
export function forestReference(
  features,
  labels,
  { trees, maxDepth, classes, impurity = 'gini', minLeaf = 1, seed = 1 },
) {
  const width = features[0].length;
  const drawn = Math.max(1, Math.floor(classes ? Math.sqrt(width) : width / 3));
  const distinct = columnsOf(features).map((column) => [...new Set(column)].sort((a, b) => a - b));
  const weigh = (rows) => sum(rows.map(({ weight }) => weight));
  const leafOf = (rows) =>
    classes
      ? Array.from({ length: classes }, (_, label) => weigh(rows.filter(({ y }) => y === label)) / weigh(rows))
      : [sum(rows.map(({ y, weight }) => y * weight)) / weigh(rows)];
  function loss(rows) {
    const value = leafOf(rows);
    if (!classes) return sum(rows.map(({ y, weight }) => weight * (y - value[0]) ** 2));
    return weigh(rows) * sum(value.map((p) => (impurity === 'gini' ? p * (1 - p) : p && -p * Math.log(p))));
  }

  /** Gains that only rounding could tell apart are counted, since either split is then right. */
  let nearTies = 0;
  function grow(rows, key, depth, gains) {
    let best = { gain: 1e-9 };
    for (const [turn, column] of depth < maxDepth ? shuffled(width, key).entries() : []) {
      if (turn >= drawn && best.sides) break;
      const bins = [...new Set(rows.map(({ x }) => distinct[column].indexOf(x[column])))].sort((a, b) => a - b);
      for (let i = 1; i < bins.length; i++) {
        const bin = Math.floor((bins[i - 1] + bins[i] - 1) / 2);
        const threshold = (distinct[column][bin] + distinct[column][bin + 1]) / 2;
        const sides = [rows.filter(({ x }) => x[column] <= threshold), rows.filter(({ x }) => x[column] > threshold)];
        const gain = loss(rows) - loss(sides[0]) - loss(sides[1]);
        if (sides.some((side) => weigh(side) < minLeaf)) continue;
        if (best.sides && Math.abs(gain - best.gain) < 1e-9) nearTies++;
        else if (gain > best.gain) best = { gain, column, threshold, sides };
      }
    }
    if (!best.sides) return () => leafOf(rows);
    gains[best.column] += best.gain;
    const [left, right] = best.sides.map((side, i) => grow(side, childKey(key, i), depth + 1, gains));
    return (x) => (x[best.column] <= best.threshold ? left(x) : right(x));
  }

  const grown = Array.from({ length: trees }, (_, tree) => {
    const weighted = features.map((x, row) => ({
      x,
      y: labels[row],
      weight: poisson(uniform(bagKey({ seed }, tree), row)),
    }));
    const gains = Array(width).fill(0);
    return {
      gains,
      apply: grow(
        weighted.filter(({ weight }) => weight > 0),
        rootKey({ seed }, tree),
        0,
        gains,
      ),
    };
  });
  const shares = columnsOf(grown.map(({ gains }) => gains.map((gain) => gain / (sum(gains) || 1)))).map(sum);
  return {
    nearTies,
    importances: shares.map((share) => share / sum(shares)),
    apply: (x) => columnsOf(grown.map(({ apply }) => apply(x))).map((values) => sum(values) / trees),
  };
}
