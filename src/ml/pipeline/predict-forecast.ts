/** The waves of `predict`, from the sizes of its table. */

import type { TextModel } from '../../algorithms/text/hashing.ts';
import { forecastHashing, textStep } from '../../algorithms/text/index.ts';
import type { Resources } from '../../core/engine/task.ts';
import type { Forecast, Sizes, TableSize } from '../../core/jobs/forecast.ts';
import type { TrainingSize } from '../learn/data.ts';
import type { RowFile } from '../learn/row-text.ts';
import { forecastPrepare } from '../prepare/forecast.ts';
import { NOTHING_HELD_OUT } from '../prepare/params.ts';
import { asStored } from './forecast.ts';
import { type OpenedModel, openingOf, type SavedLink } from './opened-model.ts';
import { forecastNaming } from './row-names.ts';

export function forecastPredict(
  given: Sizes,
  model: OpenedModel,
  links: readonly SavedLink[],
  files: readonly RowFile[],
  resources: Resources,
): Forecast {
  const [last, text] = [links[links.length - 1], openingOf(model, textStep)];
  const { sizes, waves } = text
    ? forecastHashing(given, (text.model as TextModel).numFeatures, false, resources)
    : { sizes: given, waves: [] };
  const { wave } = forecastPrepare(
    { ...sizes, exact: false },
    { scale: 'none', nominal: 'onehot' },
    resources,
    NOTHING_HELD_OUT,
  );
  waves.push(wave);
  const sizeFor = ({ saved }: SavedLink, table: TableSize): TrainingSize => {
    const { rows = 1, width = 1, classes = 0 } = saved.size ?? {};
    return { table, rows: [rows], width, classes };
  };
  let table = sizes.data;
  for (const link of links.slice(0, -1)) {
    if (link.step.kind === 'features')
      waves.push(link.step.forecastStore(sizeFor(link, table), link.params, resources));
    table = asStored(table, link.saved.outputs?.length ?? 1, link.step.kind === 'features' && link.step.makesSparse);
  }
  const rows = { test: { table, rows: table.rows }, splits: 1, files };
  const trained = last.saved.size?.rows ?? 1;
  const carried = {
    ...table,
    rows: trained,
    parts: Math.ceil((table.parts * trained) / table.rows),
    bytes: (table.bytes * trained) / table.rows,
  };
  if (typeof model.rows === 'string' && last.step.kind === 'model' && last.step.forecastLoad)
    waves.push(last.step.forecastLoad(last.saved, resources));
  const own = last.step.forecastWrite(sizeFor(last, carried), rows, last.params, resources);
  const naming = last.step.kind === 'model' ? forecastNaming(table, own.files, resources) : [];
  return { waves: [...waves, ...own.waves, ...naming], files: own.files, notes: [] };
}
