/** Studies, as the library offers them. */
import type * as z from 'zod';
import { parseOptions, refuseUnknownOptions } from '../core/options.ts';
import type { PluginOption } from '../driver/plugins/load.ts';
import { type Opened, openStudy } from './definition/open.ts';
import { settingOverrides, type sparkOptions, studyOptions } from './definition/options.ts';
import { planOpened, runOpened, type StudyHooks } from './execution/run.ts';
import type { Battery } from './export/battery.ts';
import type { StudyPlan, StudyResult } from './results/result.ts';

type Options = Readonly<Record<string, unknown>>;
type OneOrMore<Item> = Item | readonly Item[];

/** What a study file says. Any other option holds for every algorithm that takes it, and a list of values is an axis. */
export interface StudyDefinition extends PluginOption {
  readonly name?: string;
  readonly data: OneOrMore<string | ({ readonly path: string; readonly name?: string } & Options)>;
  readonly algorithms: OneOrMore<string | Options>;
  readonly execution?: OneOrMore<Options>;
  readonly repeats?: number;
  readonly spark?: z.input<typeof sparkOptions>;
  readonly [option: string]: unknown;
}

/** The flags of `mayfly study`, in camel case. */
export type StudyOptions = z.input<typeof studyOptions> & z.input<typeof settingOverrides> & PluginOption & StudyHooks;

function opened(
  source: string | StudyDefinition,
  { plugin, onEvent, signal, ...userOptions }: StudyOptions,
): Promise<Opened> {
  refuseUnknownOptions([studyOptions, settingOverrides], userOptions);
  const overrides = { ...parseOptions(studyOptions, userOptions), ...parseOptions(settingOverrides, userOptions) };
  return openStudy(source, { ...overrides, plugins: [plugin ?? []].flat() });
}

/**
 * Runs a study, or what its folder still lacks of it, and writes study.csv, study.json and report.html. A cell that
 * fails is no error: it has the status `failed`, as the study then does.
 *
 * @example
 * const { cells } = await study({ data: 'train.csv', algorithms: [{ knn: { k: [1, 5] } }, 'bayes'], folds: 5 });
 */
export async function study(source: string | StudyDefinition, options: StudyOptions = {}): Promise<StudyResult> {
  return runOpened(await opened(source, options), options, options.fresh);
}

/** The cells of a study, and the time and cost of the runs that are left, without running any. */
export async function planStudy(source: string | StudyDefinition, options: StudyOptions = {}): Promise<StudyPlan> {
  return planOpened(await opened(source, options), options.fresh, options.signal);
}

/** Writes a zip with the study, its data, this Mayfly and a `run.sh`. With `force`, it may replace one. */
export async function exportStudy(
  source: string | StudyDefinition,
  zip: string,
  { force, ...options }: StudyOptions & { readonly force?: boolean | undefined } = {},
): Promise<Battery> {
  const [{ packStudy }, own] = await Promise.all([import('./export/battery.ts'), opened(source, options)]);
  return packStudy(own, zip, force, options.signal);
}
