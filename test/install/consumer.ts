/** A user's program. It is compiled strictly, and run, beside each installed copy of the package. */
import { type KnnOptions, knn, linreg, loadModel, MayflyError, pipeline } from 'mayfly-ml';

const options = { k: 1, metric: 'manhattan', workers: 1 } satisfies KnnOptions;
const train = { features: [[0], [1], [10], [11]], labels: ['low', 'low', 'high', 'high'] };
const test = { features: [[2], [9]], labels: ['low', 'high'] };

const { predictions } = await knn(train, { ...options, test });
const classes: string[] = predictions.map(({ predicted }) => predicted);

const { metrics } = await pipeline(train, { steps: [{ scale: 'standard' }, 'bayes'], test, workers: 1 });
const accuracy: number | undefined = metrics.accuracy;

const { model } = await linreg({ features: [[0], [1], [2]], labels: [1, 3, 5] }, { workers: 1 });
await model.save('line.json');
const atTen: number = (await loadModel<number>('line.json')).predict([10]);

const refusal = await knn('absent.csv', { signal: new AbortController().signal }).catch((error: unknown) => error);

console.log(JSON.stringify({ classes, accuracy, atTen, refusal: refusal instanceof MayflyError && refusal.kind }));
