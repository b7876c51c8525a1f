/** Makes the data of the example studies in build/studies. Usage: generate.ts [SHARE_OF_THE_ROWS] */
import { mkdirSync, writeFileSync } from 'node:fs';
import { normal, randomKey, uniform } from '../../src/core/math/random.ts';
import { POKER_HEADER, pokerDealer } from '../poker-hands.ts';

const FOLDER = 'build/studies';
const share = Number(process.argv[2] ?? 1);

function write(name: string, header: string, rows: number, rowOf: (row: number) => readonly (number | string)[]): void {
  const lines = Array.from({ length: Math.round(rows * share) }, (_, row) => rowOf(row).join(','));
  writeFileSync(`${FOLDER}/${name}`, `${header}\n${lines.join('\n')}\n`);
  console.log(`Wrote ${lines.length.toLocaleString('en-US')} rows to ${FOLDER}/${name}.`);
}

const named = (width: number, label: string): string =>
  [...Array.from({ length: width }, (_, at) => `x${at + 1}`), label].join(',');

function drawn(purpose: string, width: number): (row: number) => number[] {
  const key = randomKey(1, purpose);
  return (row) => Array.from({ length: width }, (_, at) => normal(key, row * width + at));
}

/** Each class is some clouds of points, which overlap those of the others. */
function clouds(
  width: number,
  classes: number,
  cloudsEach: number,
  spread: number,
): (row: number) => (number | string)[] {
  const [centreOf, noiseOf, key] = [drawn('centres', width), drawn('noise', width), randomKey(1, 'clouds')];
  const centres = Array.from({ length: classes * cloudsEach }, (_, cloud) => centreOf(cloud));
  return (row) => {
    const cloud = Math.floor(uniform(key, row) * centres.length);
    return [
      ...noiseOf(row).map((noise, at) => (centres[cloud][at] + spread * noise).toFixed(3)),
      `c${cloud % classes}`,
    ];
  };
}

function linear(width: number): (row: number) => string[] {
  const [weights, valuesOf, noiseOf] = [drawn('weights', width)(0), drawn('values', width), drawn('noise', 1)];
  return (row) => {
    const values = valuesOf(row);
    const target = values.reduce((total, value, at) => total + weights[at] * value, 3 * noiseOf(row)[0]);
    return [...values, target].map((value) => value.toFixed(3));
  };
}

mkdirSync(FOLDER, { recursive: true });
write('poker.csv', POKER_HEADER, 300_000, pokerDealer(1));
write('clouds.csv', named(16, 'class'), 20_000, clouds(16, 26, 4, 0.65));
write('linear.csv', named(90, 'target'), 400_000, linear(90));
write('gaussians.csv', named(20, 'class'), 1_000_000, clouds(20, 10, 1, 2));
