/** The waves of a chain, from the sizes of its tables. */

import { forecastHashing } from '../../algorithms/text/index.ts';
import type { Resources } from '../../core/engine/task.ts';
import type { Forecast, Sizes, TableSize, Volume, WaveForecast } from '../../core/jobs/forecast.ts';
import { counted } from '../../core/text/wording.ts';
import type { TrainingSize } from '../learn/data.ts';
import { forecastPrepare } from '../prepare/forecast.ts';
import { type Evaluation, NOTHING_HELD_OUT } from '../prepare/params.ts';
import { forecastListing } from '../selection/forecast.ts';
import { type Chain, filesFor, isScored, labelOf, lastOf } from './chain.ts';
import { MAX_ORIGINAL_WIDTH } from './flow.ts';
import { isSaved, type Saving } from './model-file.ts';
import { forecastNaming } from './row-names.ts';
import type { Step } from './step.ts';

const ASSUMED_CLASSES = 10;
/** A model file of no great size. */
const MODEL_VOLUME: Volume = { count: 1, bytes: 2 ** 16 };

/** The table that a feature step leaves. A sparse one has its values in full. */
export function asStored(table: TableSize, width: number, sparse = false): TableSize {
  const bytes = sparse ? 2.4 * table.bytes : 8 * table.rows * width;
  return { ...table, features: width, categories: [], hasVectors: sparse, bytes };
}

/** The words that are common enough to keep grow about as the root of the text (Heaps' law). */
function termsIn({ bytes }: TableSize, width: number): number {
  return Math.min(width, Math.ceil(6 * Math.sqrt(bytes)));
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
  given: Sizes,
  chain: Chain,
  evaluation: Evaluation | undefined,
  resources: Resources,
  trial = false,
): Forecast {
  const { sizes, waves: hashing } = chain.text
    ? forecastHashing(given, chain.text.params.numFeatures as number, true, resources)
    : { sizes: given, waves: [] };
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

  const waves: WaveForecast[] = [...hashing, prepared.wave];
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
    const ofTerms = step.makesSparse;
    const width = ofTerms ? termsIn(size.table, size.width) : (step.outputWidth(params, size.width) ?? size.width);
    if (ofTerms) notes.add(`The text was taken to have ${counted(width, 'word')} that are common enough to keep.`);
    const original = ofTerms || size.width > MAX_ORIGINAL_WIDTH ? undefined : (size.original ?? size.width);
    size = { ...size, table: asStored(size.table, width, ofTerms), width, ofTerms, original };
    test = { ...test, table: asStored(test.table, width, ofTerms) };
  }

  const { step, params } = lastOf(chain);
  const endings: Omit<Forecast, 'notes'>[] = [];
  if (step.kind === 'selection') {
    const listing = forecastListing(sizes.data, resources);
    endings.push({ waves: [listing], files: listing.writes }, sizes.excerpt);
  } else {
    const own = step.kind === 'model' && !isScored(chain) ? { ...size, classes: step.ownClasses?.length ?? 0 } : size;
    const written = step.forecastWrite(own, { test, splits, files: trial ? [] : filesFor(chain) }, params, resources);
    endings.push(written);
    if (step.kind === 'model') endings.push({ waves: forecastNaming(test.table, written.files, resources), files: [] });
    if (!trial) endings.push(forecastSaving(step, size, chain.saveModel ?? 'auto', resources));
  }
  return {
    waves: [...waves, ...endings.flatMap((each) => each.waves)],
    files: endings.flatMap((each) => each.files),
    notes: [...notes].filter((note) => note !== undefined),
  };
}
