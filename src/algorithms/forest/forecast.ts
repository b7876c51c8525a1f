/** The waves of a forest, from the same plans that a run would make. */

import type { Effort, Resources } from '../../core/engine/task.ts';
import { times, type Volume, type WaveForecast } from '../../core/jobs/forecast.ts';
import { sum } from '../../core/math/numbers.ts';
import { figureCount } from '../../kernels/bag.ts';
import type { TrainingSize } from '../../ml/learn/data.ts';
import { forecastPass, sharedAmong } from '../../ml/learn/pass-plan.ts';
import { blockReadingBytes, blockReads } from '../../ml/prepare/forecast.ts';
import { binnedBytes, binRows, chunkRows } from './binned.ts';
import { sampleCost, sampleValues } from './cuts.ts';
import { shapeOf } from './growth.ts';
import { chooseSplits, countLevel } from './level-tasks.ts';
import type { ForestParams } from './params.ts';
import { depthOf, forestBytes, lotSize, nodesOf, planBinning, planLevel, planWholeTrees, rowShares } from './plan.ts';
import { drawRows, SYNTHETIC_CLASSES } from './synthetic.ts';
import { growTrees } from './whole-trees.ts';

export function forecastForest(size: TrainingSize, params: ForestParams, all: Resources): WaveForecast[] {
  const { table, width } = size;
  const { trees, unsupervised } = params;
  const [sets, real] = [size.rows.length, Math.ceil(sum(size.rows) / size.rows.length)];
  const [resources, rows] = [sharedAmong(sets, all), unsupervised ? 2 * real : real];
  const shape = shapeOf(params, width, unsupervised ? SYNTHETIC_CLASSES.length : size.classes);
  const wave = (
    { name, phase }: Pick<WaveForecast, 'name' | 'phase'>,
    tasks: number,
    effort: Required<Effort>,
    reads: Volume,
    writes: Volume,
  ): WaveForecast => ({
    ...{ name, phase, tasks: sets * tasks, seconds: sets * tasks * effort.seconds, taskBytes: effort.bytes },
    reads: times(sets, reads),
    writes: [times(sets, writes)],
  });

  const { tasks, effort } = planBinning(
    real,
    shape,
    { stored: table.bytes, bytes: blockReadingBytes(table, width) },
    resources,
  );
  const chunks = {
    count: tasks * Math.ceil(real / tasks / chunkRows(width, resources.taskBytes)),
    bytes: binnedBytes(real, width),
  };
  const binned = times(rows / real, chunks);
  const waves = [
    ...forecastPass(sampleValues, size, sampleCost(real, width), all),
    wave(binRows, tasks, effort, blockReads(table, tasks), chunks),
    ...(unsupervised ? [wave(drawRows, tasks, effort, { count: tasks, bytes: 0 }, chunks)] : []),
  ];
  const whole = planWholeTrees(rows, shape, params, resources);
  if (whole) {
    const grown = { count: whole.tasks, bytes: forestBytes(rows, trees, shape) };
    return [...waves, wave(growTrees, whole.tasks, whole.effort, times(whole.tasks, binned), grown)];
  }
  const shares = Math.min(binned.count, rowShares(rows, shape, resources));
  for (let depth = 0; depth < depthOf(rows, shape); depth++) {
    const nodes = trees * Math.ceil(Math.min(2 ** depth, nodesOf(rows, shape) / 4));
    const histograms = nodes * shape.drawn;
    const lots = Math.min(nodes, Math.ceil(histograms / lotSize(histograms, shape, resources)));
    const plan = planLevel({ rows, shares, trees, histograms, lots }, shape, resources);
    const maps = shares * plan.groups;
    const read = { count: plan.groups * binned.count + shares * lots, bytes: plan.groups * binned.bytes };
    const sent = { count: maps * Math.ceil(plan.sentBytes / maps / plan.heldBytes), bytes: plan.sentBytes };
    const chosen = { count: lots, bytes: 8 * nodes * (3 + 2 * figureCount(shape)) };
    waves.push(wave(countLevel, maps, plan.count, read, sent), {
      ...wave(chooseSplits, lots, plan.choose, { count: (shares + 1) * lots, bytes: plan.sentBytes }, chosen),
      records: sets * shares * lots,
    });
  }
  return waves;
}
