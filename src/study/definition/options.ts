import * as z from 'zod';
import { executionOptions } from '../../driver/settings/options.ts';

const { executor, stage, region, store, workers, memory, maxCost, prices } = executionOptions.shape;

/** Each replaces what the study says. */
export const studyOptions = z.object({
  out: z.string().min(1).optional().meta({
    placeholder: 'dir',
    description: "where outputs go, and where a study is resumed from (default: the file's name in mayfly-out)",
  }),
  repeats: z.int().min(1).max(100).optional().describe('runs of each cell (default: 1)'),
  maxCost: maxCost.meta({ placeholder: 'usd', description: 'refuse a study that costs more, and stop one that would' }),
  prices,
  fresh: z.boolean().optional().describe('measure again the runs that the folder already has'),
});

/** And these hold for every cell. */
export const settingOverrides = z.object({
  executor: executor.unwrap().optional().describe('run on threads or on Lambda'),
  stage: stage.unwrap().optional().meta({ placeholder: 'name', description: 'run on this deployment' }),
  ...{ region, store, workers, memory },
});

/** The default is four workers of the size that EMR Serverless gives by default. */
export const sparkOptions = z.object({
  nodes: z.int().min(1).max(100_000).default(4).describe("the Spark cluster's machines, with its driver"),
  cores: z.number().gt(0).max(1024).default(4).describe('cores of each'),
  gigabytes: z.number().gt(0).max(100_000).default(16).describe('memory of each'),
});

export type SparkCluster = z.output<typeof sparkOptions>;
export type StudyOverrides = z.output<typeof studyOptions> & z.output<typeof settingOverrides>;

/** The options that say how a job is run, and cannot change its answer. */
export const SETTINGS = 'executor stage region store workers maps partition reducers iterations memory deadline'.split(
  ' ',
);
