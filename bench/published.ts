/** `npm run bench:published`: five folds on generated poker hands, beside the accuracies in the kNN-IS paper. */
import { join } from 'node:path';
import { aligned } from '../src/cli/print/text.ts';
import type { Result } from '../src/driver/result.ts';
import type { ClassificationMetrics } from '../src/ml/evaluate/metrics.ts';
import { MAYFLY, output } from './processes.ts';
import { BENCH_DIR, generate, poker } from './workloads.ts';

const TOLERANCE = 0.008;
/** Maillo, Ramírez, Triguero and Herrera (2016). Their figure for k = 3 does not reproduce, so it is only shown. */
const PUBLISHED = [
  { k: 1, accuracy: 0.5019, checked: true },
  { k: 3, accuracy: 0.4959, checked: false },
  { k: 5, accuracy: 0.528, checked: true },
  { k: 7, accuracy: 0.5386, checked: true },
];

const data = generate('poker', poker, 0, 1_025_010);
const table = [['k', 'published', 'Mayfly', 'difference', 'seconds', `within ${TOLERANCE}`]];
for (const { k, accuracy, checked } of PUBLISHED) {
  const command = [
    ...MAYFLY,
    'knn',
    data,
    '--folds',
    '5',
    '-k',
    String(k),
    '--json',
    '--out',
    join(BENCH_DIR, 'out/published'),
  ];
  const { metrics, timings }: Result<ClassificationMetrics> = JSON.parse(output(command));
  const difference = metrics.accuracy - accuracy;
  const within = Math.abs(difference) <= TOLERANCE;
  if (checked && !within) process.exitCode = 1;
  const figures = [accuracy, metrics.accuracy, difference].map((figure) => figure.toFixed(4));
  table.push([String(k), ...figures, timings.totalSeconds.toFixed(1), within ? 'yes' : 'no']);
}
console.log(aligned(table).join('\n'));
