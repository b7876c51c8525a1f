import { expect, test } from 'vitest';
import { handClass, pokerDealer } from '../../examples/poker-hands.ts';

test('the hands of a one-suit deck hold the known number of flushes', () => {
  const counts = {};
  for (let bits = 0; bits < 2 ** 13; bits++) {
    const ranks = [...Array(13).keys()].filter((rank) => bits & (1 << rank)).map((rank) => rank + 1);
    if (ranks.length !== 5) continue;
    const name = handClass([1, 1, 1, 1, 1], ranks);
    counts[name] = (counts[name] ?? 0) + 4;
  }
  expect(counts).toEqual({ 5: 5108, 8: 36, 9: 4 });
});

test('dealt hands fall into classes with the odds of poker', () => {
  const deal = pokerDealer(1);
  const classes = Array.from({ length: 50_000 }, (_, row) => deal(row)[10]);
  for (const [name, hands] of [1_302_540, 1_098_240, 123_552, 54_912, 10_200, 5108, 3744, 624].entries()) {
    const expected = (classes.length * hands) / 2_598_960;
    expect(Math.abs(classes.filter((each) => each === name).length - expected)).toBeLessThan(4 * Math.sqrt(expected));
  }
});
