import { resolve } from 'node:path';

if (!process.env.MAYFLY_DATA) throw new Error('Set MAYFLY_DATA to the folder of public data sets.');
export const DATA = resolve(process.env.MAYFLY_DATA);
