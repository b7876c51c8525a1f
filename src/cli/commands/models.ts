import type { Command } from 'commander';
import { type PipelineOverrides, pluginsFor, withPipelineFile } from '../../api/pipeline.ts';
import { optionsFor, predictReadOptions } from '../../api/predict.ts';
import { openModel } from '../../driver/files/models.ts';
import type { Loaded } from '../../driver/plugins/load.ts';
import { readOptions } from '../../formats/options.ts';
import { pipelineJob } from '../../ml/pipeline/index.ts';
import { pipelineParams } from '../../ml/pipeline/params.ts';
import { predictJob, predictParamsOf } from '../../ml/pipeline/predict.ts';
import { addRunningFlags, type JobFlags, startJob } from './algorithm.ts';
import { addFlags, DATA_HELP } from './common.ts';
import { showPluginFlag } from './plugin-flag.ts';

/** Adds `mayfly predict MODEL DATA`. */
export function addPredictCommand(program: Command, { plugins, registry }: Loaded): void {
  const command = program
    .command('predict')
    .description('apply a saved model, with its preprocessing')
    .argument('<model>', 'a model.json, or the folder of the run that wrote it')
    .argument('<data>', DATA_HELP);
  addFlags(showPluginFlag(command), { 'Options:': predictParamsOf(registry.steps), 'Reading:': predictReadOptions });
  addRunningFlags(command);
  command.action(async (path: string, data: string, flags: JobFlags) => {
    const model = await openModel(path);
    await startJob(predictJob(model, registry.steps), data, optionsFor(model, flags), { plugins, model });
  });
}

/** Adds `mayfly run PIPELINE.yml`. */
export function addPipelineCommand(program: Command, plugin: readonly string[] | undefined): void {
  const command = program
    .command('run')
    .description('run a pipeline: feature steps, instance selection and a model')
    .argument('<pipeline>', 'a YAML file; a flag replaces what it says')
    .option('--data <data>', DATA_HELP)
    .option('--test <data>', 'rows to predict, with or without labels');
  addFlags(showPluginFlag(command), {
    'Method:': pipelineParams.omit({ steps: true, grid: true }),
    'Reading:': readOptions,
  });
  addRunningFlags(command);
  command.action((path: string, { json, dryRun, ...overrides }: JobFlags & PipelineOverrides) =>
    withPipelineFile(path, { ...overrides, plugin }, async (data, { plugin: all, ...options }) => {
      const loaded = await pluginsFor(all);
      await startJob(pipelineJob(loaded.registry.steps), data, { ...options, json, dryRun }, loaded);
    }),
  );
}
