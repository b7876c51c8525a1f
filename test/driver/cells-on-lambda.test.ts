import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { randomKey, uniform } from '../../src/core/math/random.ts';
import { ANSWERS, ON_LAMBDA, useCloud } from '../support/cloud.ts';
import { mayflyJson, startMayfly } from '../support/command.ts';
import { csv, rowFiles, scratch } from '../support/files.ts';
import { points } from '../support/points.ts';

const cloud = useCloud();

test('a search by space on Lambda, with faults and a killed driver, ends in the bytes of a search by rows', () =>
  fc.assert(
    fc.asyncProperty(fc.nat(), fc.constantFrom('euclidean', 'manhattan', 'cosine'), async (seed, metric) => {
      const rows = points('few distinct values', 400, 4, seed).map((row, i) => [...row, 'ab'[i % 2]]);
      const folder = scratch({ 'data.csv': `a,b,c,d,class\n${csv(rows)}` });
      const line = `knn data.csv --folds 2 -k 9 --metric ${metric} --neighbors`;
      const [finished, failed] = [[], new Set()];
      async function faulty(taskId, pass) {
        const isFirst = /knn-(home|visit)-0$/.test(taskId);
        if (!failed.has(taskId) && (isFirst || uniform(randomKey(seed, taskId), 0) < 0.1))
          return failed.add(taskId) && ANSWERS.killed;
        const answer = await pass();
        finished.push(taskId);
        return answer;
      }

      const remote = `${line} --partition space --maps 4 ${ON_LAMBDA} --workers 2 --run-id cells --out cloud`;
      const driver = startMayfly(folder, remote, cloud.variables);
      cloud.lambda = ({ taskId }, pass) =>
        finished.some((id) => id.includes('knn-visit'))
          ? driver.child.kill('SIGKILL') && { hung: true }
          : faulty(taskId, pass);
      expect((await driver.ended).status).toBe(null);
      cloud.lambda = ({ taskId }, pass) => faulty(taskId, pass);
      const { summary, tasks } = await mayflyJson(folder, `resume cells ${ON_LAMBDA} --workers 2`, cloud.variables);
      expect([summary.partition, tasks.reused > 8, failed.size >= 2]).toEqual(['space', true, true]);

      await mayflyJson(folder, `${line} --partition rows --out local`);
      expect(rowFiles(join(folder, 'cloud'))).toEqual(rowFiles(join(folder, 'local')));
      expect(await cloud.keys('runs/')).toEqual([]);
    }),
    { numRuns: 1, endOnFailure: true },
  ));
