/** Reads a study and checks all that can be checked without its data: every option of every cell, and every path. */

import { basename } from 'node:path';
import { pluginsFor } from '../../api/pipeline.ts';
import type { Listing } from '../../core/engine/task.ts';
import { blaming, inputError, MayflyError, OptionError } from '../../core/errors.ts';
import { isMapping } from '../../core/options.ts';
import { capitalised } from '../../core/text/wording.ts';
import { loadPrices, type Prices } from '../../driver/cost/prices.ts';
import { beside, readYamlFile } from '../../driver/files/yaml-file.ts';
import type { Loaded } from '../../driver/plugins/load.ts';
import { findFiles } from '../../storage/find.ts';
import { type Cell, expandCells } from './cells.ts';
import type { StudyOverrides } from './options.ts';
import { inputsOf, movedStudy } from './paths.ts';
import { type Options, parseStudy, type Study } from './spec.ts';

export interface Opening extends StudyOverrides {
  /** They are added to the study's own. */
  readonly plugins?: readonly string[] | undefined;
  /** Called before any of the study's plugins is run. It throws to refuse the study. */
  readonly vet?: (study: Study) => void;
}

export interface Opened {
  /** Its paths are relative to the working folder. */
  readonly study: Study;
  readonly file: string | undefined;
  /** The settings that replace its own. */
  readonly overrides: Options;
  /** All that it was opened with beside the study itself. */
  readonly opening: Opening;
  readonly cells: readonly Cell[];
  readonly notes: readonly string[];
  readonly loaded: Loaded;
  readonly prices: Prices;
  /** The files of each input. */
  readonly listings: ReadonlyMap<string, Listing>;
  /** Adds the line number to an error about the study file. */
  locate(error: unknown): unknown;
}

export const fileStem = (file: string): string => basename(file).replace(/\.(ya?ml|json)$/i, '');

async function listInputs(cells: readonly Cell[]): Promise<Map<string, Listing>> {
  const listings = new Map<string, Listing>();
  for (const cell of cells)
    for (const name of inputsOf(cell))
      if (!listings.has(name))
        listings.set(name, await findFiles(name).catch((error) => Promise.reject(cell.blame(error))));
  return listings;
}

function withOverrides(study: Study, { out, repeats, maxCost, prices, plugins = [] }: Opening): Study {
  const ofPipelines = study.methods.flatMap(({ base }) => (base?.options.plugin ?? []) as string | string[]);
  return {
    ...study,
    ...{ out: out ?? study.out, repeats: repeats ?? study.repeats },
    ...{ maxCost: maxCost ?? study.maxCost, prices: prices ?? study.prices },
    plugins: [...new Set([...plugins, ...study.plugins, ...ofPipelines])],
  };
}

function settingsIn({
  stage,
  executor = stage ? 'lambda' : undefined,
  region,
  store,
  workers,
  memory,
}: Opening): Options {
  const settings = Object.entries({ executor, stage, region, store, workers, memory });
  return Object.fromEntries(settings.filter(([, value]) => value !== undefined));
}

/** `source` is the path of a study file, or what such a file says. */
export async function openStudy(source: string | object, opening: Opening): Promise<Opened> {
  const file = typeof source === 'string' ? source : undefined;
  const yaml = file === undefined ? undefined : await readYamlFile(file, 'study', 'data and algorithms');
  const written = yaml?.options ?? source;
  if (!isMapping(written))
    throw inputError('A study must be the path of its file, or an object with data and algorithms.');
  const near = (path: string): string => (file === undefined ? path : beside(file, path));
  function locate(error: unknown): unknown {
    if (!(error instanceof OptionError)) return error;
    return (
      yaml?.errorAt(error.path, error.message) ??
      new OptionError(error.path, error.message.replace(/^(an?|the|this) /, capitalised))
    );
  }
  try {
    const study = withOverrides(movedStudy(await parseStudy(written, fileStem(file ?? 'study'), near), near), opening);
    opening.vet?.(study);
    const prices = opening.prices ? loadPrices(opening.prices) : blaming(['prices'], () => loadPrices(study.prices));
    const [loaded, overrides] = [await pluginsFor(study.plugins), settingsIn(opening)];
    const { cells, notes } = expandCells(study, loaded.registry, overrides);
    return { study, file, overrides, opening, cells, notes, loaded, prices, listings: await listInputs(cells), locate };
  } catch (error) {
    throw error instanceof MayflyError ? locate(error) : error;
  }
}
