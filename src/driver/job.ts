/** Runs one algorithm from its inputs to its outputs. The command line and the library both call this. */
import type * as z from 'zod';
import type { Algorithm } from '../core/algorithm.ts';
import { type Data, loadInputs } from '../formats/load.ts';
import { readOptions } from '../formats/options.ts';
import { type Hooks, newRunId, withRun } from './engine.ts';
import { executionOptions, parseOptions, refuseUnknownOptions } from './options.ts';
import { bytesOf, checkOutputFolder, publish } from './outputs.ts';
import { RESULT_FORMAT_VERSION, type Result } from './result.ts';

/** The options that every algorithm takes beside its own parameters. */
export interface JobOptions extends z.input<typeof readOptions>, z.input<typeof executionOptions>, Hooks {
  /** Rows to predict, with or without labels. */
  readonly test?: Data | undefined;
}

export interface Finished<Metrics, Summary> {
  readonly result: Result<Metrics, Summary>;
  /** Without `out`, nothing is written and the output files are here, by name. */
  readonly files: ReadonlyMap<string, Uint8Array>;
}

export async function runJob<Params extends z.ZodObject, Metrics, Summary>(
  algorithm: Algorithm<Params, Metrics, Summary>,
  data: Data,
  { test, onEvent, signal, ...given }: JobOptions,
  runId = newRunId(),
): Promise<Finished<Metrics, Summary>> {
  refuseUnknownOptions([algorithm.params, readOptions, executionOptions], given);
  const params = parseOptions(algorithm.params, given);
  const reading = parseOptions(readOptions, given);
  const execution = parseOptions(executionOptions, given);
  const { label } = algorithm.requirements(params, { test: test !== undefined });
  const { out } = execution;
  if (out !== undefined) checkOutputFolder(out);
  const inputs = { ...(typeof data === 'string' && { data }), ...(typeof test === 'string' && { test }) };

  return withRun(runId, execution, { onEvent, signal }, async (run, account) => {
    const { locations, ...tables } = await loadInputs(run, { data, test }, reading, label);
    const { files, ...outcome } = await algorithm.execute(run, tables, params);
    const finish = (): Result<Metrics, Summary> => ({
      formatVersion: RESULT_FORMAT_VERSION,
      runId,
      algorithm: algorithm.name,
      params: { ...params, ...reading },
      inputs,
      ...outcome,
      ...account(),
      outputs: files.map(({ name }) => name),
    });
    const collected = new Map<string, Uint8Array>();
    if (out !== undefined) {
      return { result: await publish({ out, files, inputs: locations, signal }, run, finish), files: collected };
    }
    for (const file of files) {
      const pieces: Uint8Array[] = [];
      for await (const piece of bytesOf(file, run)) pieces.push(piece);
      collected.set(file.name, Buffer.concat(pieces));
    }
    return { result: finish(), files: collected };
  });
}
