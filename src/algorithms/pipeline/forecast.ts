/** The waves of a chain, from the sizes of its tables. */
import type { Forecast, Sizes, TableSize, Volume, WaveForecast } from '../../core/forecast.ts';
import type { Resources } from '../../core/task.ts';
import type { TrainingSize } from '../learn/data.ts';
import { forecastPrepare } from '../prepare/forecast.ts';
import { type Evaluation, NOTHING_HELD_OUT } from '../prepare/params.ts';
import { forecastListing } from '../selection/forecast.ts';
import { type Chain, filesFor, isScored, labelOf, lastOf } from './chain.ts';
import { isSaved, type Saving } from './model-file.ts';
import type { Step } from './step.ts';

const ASSUMED_CLASSES = 10;
/** A model file of no great size. */
const MODEL_VOLUME: Volume = { count: 1, bytes: 2 ** 16 };

/** The table that a feature step leaves. */
export function asStored(table: TableSize, width: number): TableSize {
  return { ...table, features: width, categories: [], hasVectors: false, bytes: 8 * table.rows * width };
}

export function forecastSaving(
  last: Step,
  size: TrainingSize,
  saving: Saving,
  resources: Resources,
): Omit<Forecast, 'notes'> {
  const { waves = [], files = [] } = (last.kind === 'model' && last.forecastSave?.(size, resources)) || {};
  return isSaved(saving, files[0]?.bytes) ? { waves, files: [...files, MODEL_VOLUME] } : { waves: [], files: [] };
}

/** With `trial`, the chain is only scored: there is no fit on all rows, and no file. */
export function forecastChain(
  sizes: Sizes,
  chain: Chain,
  evaluation: Evaluation | undefined,
  resources: Resources,
  trial = false,
): Forecast {
  const prepared = forecastPrepare(sizes, chain, resources, evaluation ?? NOTHING_HELD_OUT);
  const { splits, train } = prepared;
  const declared = sizes.data.schema?.label?.categories?.length;
  const classes = labelOf(chain) === 'nominal' ? (declared ?? ASSUMED_CLASSES) : 0;
  const final = evaluation?.kind === 'folds' && !trial ? [sizes.data.rows] : [];
  const table = { ...sizes.data, hasVectors: sizes.data.hasVectors && chain.scale === 'none' };
  let size: TrainingSize = {
    table,
    rows: [...new Array<number>(splits).fill(train.rows), ...final],
    width: prepared.width,
    classes,
  };
  let test = evaluation ? prepared.test : train;
  if (!sizes.data.schema) chain.check(prepared.width, train.rows);

  const waves: WaveForecast[] = [prepared.wave];
  const notes = new Set<string | undefined>();
  if (classes > 0 && !declared) notes.add(`The label was taken to have ${ASSUMED_CLASSES} classes.`);
  for (const [i, { step, params }] of chain.links.entries()) {
    if (step.kind === 'selection') {
      const own = step.forecast(size, params, resources);
      waves.push(...own.waves);
      for (const note of own.notes) notes.add(note);
      continue;
    }
    notes.add(step.caveat);
    waves.push(...step.forecastFit(size, params, resources));
    if (step.kind === 'model' || i === chain.links.length - 1) continue;
    waves.push(step.forecastStore(size, params, resources));
    if (sizes.test && !trial) waves.push(step.forecastStore({ ...size, table: test.table }, params, resources));
    const width = step.outputWidth(params, size.width) ?? size.width;
    size = { ...size, table: asStored(size.table, width), width };
    test = { ...test, table: asStored(test.table, width) };
  }

  const { step, params } = lastOf(chain);
  const endings: Omit<Forecast, 'notes'>[] = [];
  if (step.kind === 'selection') {
    const listing = forecastListing(sizes.data, resources);
    endings.push({ waves: [listing], files: listing.writes }, sizes.excerpt);
  } else {
    const own = step.kind === 'model' && !isScored(chain) ? { ...size, classes: step.ownClasses?.length ?? 0 } : size;
    endings.push(step.forecastWrite(own, { test, splits, files: trial ? [] : filesFor(chain) }, params, resources));
    if (!trial) endings.push(forecastSaving(step, size, chain.saveModel ?? 'auto', resources));
  }
  return {
    waves: [...waves, ...endings.flatMap((each) => each.waves)],
    files: endings.flatMap((each) => each.files),
    notes: [...notes].filter((note) => note !== undefined),
  };
}
