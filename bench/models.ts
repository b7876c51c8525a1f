/**
 * `npm run bench:models [-- ridge pca bayes forest memory]`: each model beside scikit-learn's, with the answers
 * compared, and the memory of ridge at ten times the rows. Times are of whole processes, which take turns.
 */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { largest } from '../src/core/math/numbers.ts';
import { grouped } from '../src/core/text/wording.ts';
import type { ClassificationMetrics, LinregSummary, PcaSummary, RegressionMetrics } from '../src/index.ts';
import {
  type Check,
  FLAT,
  figuresOf,
  measure,
  ours,
  peakMegabytes,
  pythonWithPeers,
  race,
  resultOf,
  runChosen,
} from './processes.ts';
import { generate, narrow, outOf, wide } from './workloads.ts';

const LINEAR_ROWS = 463_715;
const BAYES_ROWS = 1_000_000;
const FOREST_ROWS = { train: 200_000, test: 50_000 };
const TARGETS = { ridge: 1.5, pca: 1.5, bayes: 1.5, forest: 5 };
const REPEATS = 3;
const TOLERANCE = 1e-9;

const python = pythonWithPeers();

const peer = (name: string, train: string, ...test: string[]): string[] => [
  python,
  join(import.meta.dirname, 'model_peer.py'),
  name,
  train,
  outOf(name),
  ...test,
];

type Figures = Record<'coefficients' | 'ratios' | 'lastRow', number[]> &
  Record<'rmse' | 'correct' | 'accuracy', number>;

function agree(what: string, a: readonly number[], b: readonly number[]): Check {
  const apart = largest(a.map((value, i) => Math.abs(value - b[i]))) / largest(b.map(Math.abs));
  return [`${what} differ by ${apart.toExponential(0)} of the largest`, a.length === b.length && apart <= TOLERANCE];
}

function speed(name: keyof typeof TARGETS, title: string, commands: Readonly<Record<string, string[]>>): Check {
  console.log(`\n${title}`);
  const [own, theirs] = race(python, commands, REPEATS);
  return [
    `${name} is ${(theirs / own).toFixed(2)}× scikit-learn, for a target of ${TARGETS[name]}×`,
    theirs >= TARGETS[name] * own,
  ];
}

const BENCHMARKS: Record<string, () => Check[]> = {
  ridge() {
    const data = generate('wide', wide, 0, LINEAR_ROWS);
    const commands = { mayfly: ours('linreg', data, '--lambda', '1'), 'scikit-learn': peer('ridge', data) };
    const timed = speed('ridge', `Ridge on ${grouped(LINEAR_ROWS)} × 90`, commands);
    const [{ metrics, summary }, theirs] = [resultOf<RegressionMetrics, LinregSummary>(), figuresOf<Figures>('ridge')];
    return [
      timed,
      agree('the coefficients', Object.values(summary.coefficients), theirs.coefficients),
      agree('the RMSEs', [metrics.rmse], [theirs.rmse]),
    ];
  },

  pca() {
    const data = generate('wide', wide, 0, LINEAR_ROWS);
    const commands = {
      mayfly: ours('pca', data, '--label', 'y', '--components', '20'),
      'scikit-learn': peer('pca', data),
    };
    const timed = speed('pca', `PCA to 20 components on ${grouped(LINEAR_ROWS)} × 90`, commands);
    const [{ summary }, theirs] = [resultOf<object, PcaSummary>(), figuresOf<Figures>('pca')];
    const lastLine =
      readFileSync(join(outOf('mayfly'), 'transformed.csv'))
        .subarray(-2000)
        .toString()
        .trim()
        .split('\n')
        .at(-1) ?? '';
    return [
      timed,
      agree('the shares of the variance', summary.explainedVarianceRatio, theirs.ratios),
      agree("the last row's components", lastLine.split(',').slice(1).map(Number), theirs.lastRow),
    ];
  },

  bayes() {
    const data = generate('narrow', narrow, 0, BAYES_ROWS);
    const timed = speed('bayes', `Gaussian Bayes on ${grouped(BAYES_ROWS)} × 20`, {
      mayfly: ours('bayes', data),
      'scikit-learn': peer('bayes', data),
    });
    const [own, theirs] = [
      resultOf<ClassificationMetrics, object>().metrics.correct,
      figuresOf<Figures>('bayes').correct,
    ];
    return [timed, [`${grouped(own)} rows are right, and ${grouped(theirs)} by scikit-learn`, own === theirs]];
  },

  forest() {
    const train = generate('narrow', narrow, 0, FOREST_ROWS.train);
    const test = generate('narrow', narrow, FOREST_ROWS.train, FOREST_ROWS.train + FOREST_ROWS.test);
    const timed = speed(
      'forest',
      `200 trees of depth 5 on ${grouped(FOREST_ROWS.train)} × 20, tested on ${grouped(FOREST_ROWS.test)}`,
      {
        mayfly: ours('forest', train, '--test', test, '--trees', '200', '--max-depth', '5'),
        'scikit-learn': peer('forest', train, test),
        lightgbm: peer('lightgbm', train, test),
      },
    );
    const { accuracy } = resultOf<ClassificationMetrics, object>().metrics;
    const [theirs, light] = ['forest', 'lightgbm'].map((name) => figuresOf<Figures>(name).accuracy);
    const claim = `the accuracy is ${accuracy.toFixed(4)}, scikit-learn's ${theirs.toFixed(4)} and LightGBM's ${light.toFixed(4)}`;
    return [timed, [claim, Math.abs(accuracy - theirs) <= 0.01]];
  },

  memory() {
    console.log('\nPeak memory of ridge');
    const [small, large] = [LINEAR_ROWS, 10 * LINEAR_ROWS].map((rows) => {
      const command = ours('linreg', generate('wide', wide, 0, rows), '--lambda', '1');
      const runs = Array.from({ length: REPEATS }, () => measure(python, command));
      console.log(
        `${grouped(rows)} rows: ${runs.map(({ megabytes, seconds }) => `${Math.round(megabytes)} MB in ${seconds.toFixed(1)} s`).join(', ')}`,
      );
      return peakMegabytes(runs);
    });
    return [
      [
        `ten times the rows take ${(large / small).toFixed(2)}× the memory, for a target of ${FLAT}×`,
        large <= FLAT * small,
      ],
    ];
  },
};

runChosen(python, BENCHMARKS);
