/** Each row's nearest neighbours, exactly: kNN's search with no label and no vote. */

import * as z from 'zod';
import { OptionError } from '../../core/errors.ts';
import { counted } from '../../core/text/wording.ts';
import type { Analysis } from '../../ml/estimator.ts';
import { reduceGraph, symmetrise } from '../../ml/neighbors/graph.ts';
import { findNeighbors } from '../../ml/neighbors/search.ts';
import { knnParams, metricFor } from '../knn/params.ts';
import { textInput } from '../text/index.ts';
import type { NeighborsSummary } from './summary.ts';
import { describeNeighbors, summariseLists } from './summary.ts';
import { listNeighbors, neighborsFile } from './write.ts';

const DEFAULT_K = 10;

export const neighborsParams = z.object({
  k: z.int().min(1).optional().describe(`neighbours of each row (default: ${DEFAULT_K}, or all within --radius)`),
  radius: z
    .number()
    .min(0)
    .max(1e200)
    .optional()
    .meta({ placeholder: 'distance', description: 'only rows within this distance' }),
  metric: knnParams.shape.metric,
  symmetric: z.boolean().default(false).describe('also make each row a neighbour of its neighbours'),
});

export const neighbors: Analysis<typeof neighborsParams, NeighborsSummary> = {
  kind: 'analysis',
  name: 'neighbors',
  description: "each row's exact nearest neighbours, or all within a radius",
  params: neighborsParams,
  testOption: { name: 'query', description: 'rows to find neighbours for (default: each row, among the others)' },
  stages: [listNeighbors],
  text: textInput('tfidf'),

  checkTest({ symmetric }) {
    if (symmetric)
      throw new OptionError(
        ['symmetric'],
        '--symmetric is for rows among themselves; leave it out, or leave out the queries.',
      );
  },

  async analyse(
    flow,
    { train, test },
    { radius, k = radius === undefined ? DEFAULT_K : undefined, ...params },
    staged,
  ) {
    const amongOthers = !test.apart;
    const candidates = train.rows - Number(amongOthers);
    if (k !== undefined && radius === undefined && k > candidates && !flow.plan)
      flow.note(`Warning: k is ${k}, but a row has only ${counted(candidates, 'neighbour')} to choose among.`);
    const metric = radius === undefined ? metricFor(flow, params.metric, train) : params.metric;
    const found = await findNeighbors(flow, [{ train, test }], { k, radius, metric, amongOthers, neighbors: true });
    const graph = params.symmetric ? await symmetrise(flow, found) : found;
    const written = await reduceGraph(flow, listNeighbors, graph, {
      staged,
      tableRows: Math.max(train.table.rows, test.table.rows),
    });
    const tallies = written.outputs.map(({ tally }) => tally);
    return {
      files: neighborsFile(written, staged),
      summary: { ...graph.summary, ...summariseLists(flow, tallies, test.rows) },
    };
  },

  describe: describeNeighbors,
};
