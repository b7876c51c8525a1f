import type { Command } from 'commander';
import type * as z from 'zod';
import {
  type DeployOptions,
  type DoctorOptions,
  deploy,
  doctor,
  type RemoveOptions,
  remove,
} from '../../api/stages.ts';
import { runError } from '../../core/errors.ts';
import { counted } from '../../core/text/wording.ts';
import { deployOptions, doctorOptions, removeOptions } from '../../deployment/options.ts';
import { resultText } from '../../driver/result.ts';
import { describeDeployment, describeDiagnosis, describeRemoval } from '../print/stage.ts';
import { addFlags, JSON_HELP, runAndPrint } from './common.ts';

type Flags<Options> = Options & { readonly json?: boolean };

function onProgress(line: string): void {
  process.stderr.write(`${line}\n`);
}

/** Adds `mayfly deploy`, `mayfly doctor` and `mayfly remove`. */
export function addStageCommands(program: Command, plugin: readonly string[] | undefined): void {
  function add(name: string, description: string, options: z.ZodObject): Command {
    const command = program.command(name).description(description);
    addFlags(command, { 'Options:': options });
    return command.option('--json', JSON_HELP);
  }

  add('deploy', 'create or update the functions and the bucket of a stage on AWS', deployOptions).action(
    ({ json, ...options }: Flags<DeployOptions>) =>
      runAndPrint(async ({ signal }) =>
        (json ? resultText : describeDeployment)(await deploy({ ...options, plugin, signal, onProgress })),
      ),
  );

  add('doctor', 'check that a stage is ready for runs, and say what to fix', doctorOptions).action(
    async ({ json, ...options }: Flags<DoctorOptions>) => {
      let failures = 0;
      await runAndPrint(async ({ signal }) => {
        const diagnosis = await doctor({ ...options, signal });
        failures = diagnosis.checks.filter(({ status }) => status === 'failed').length;
        return (json ? resultText : describeDiagnosis)(diagnosis);
      });
      if (failures > 0) throw runError(`${counted(failures, 'check')} failed; the report says what to fix.`);
    },
  );

  add('remove', "delete a stage's functions, and keep its bucket unless told otherwise", removeOptions).action(
    ({ json, ...options }: Flags<RemoveOptions>) =>
      runAndPrint(async ({ signal }) =>
        (json ? resultText : describeRemoval)(await remove({ ...options, signal, onProgress })),
      ),
  );
}
