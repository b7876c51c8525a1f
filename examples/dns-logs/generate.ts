/** Usage: generate.ts [FOLDER [DAYS [SEED]]]. Writes the logs that pipeline.yml reads. */
import { join } from 'node:path';
import { writeLogs } from './traffic.ts';

const [folder = join(import.meta.dirname, '../../build/dnslogs'), days = '28', seed = '1'] = process.argv.slice(2);
const lines = writeLogs(folder, { days: Number(days), sites: 12, queries: 150, seed: Number(seed) });
console.log(`Wrote ${lines} lines of logs to ${folder}.`);
