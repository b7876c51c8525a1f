/** Encodes a table as a saved model's training rows were. */

import { onlyGroup } from '../../core/data/groups.ts';
import type { Field } from '../../core/data/schema.ts';
import type { Table } from '../../core/data/table.ts';
import { sizeOf, spreadField } from '../../core/data/vector.ts';
import type { Run } from '../../core/engine/task.ts';
import { checkFeatures, checkScaledSize, noteUnseenCategories } from '../prepare/checks.ts';
import type { Dataset } from '../prepare/dataset.ts';
import { type Encoder, withVectorsSpread } from '../prepare/encoder.ts';
import { NOTHING_HELD_OUT } from '../prepare/params.ts';
import { rowsOf } from '../prepare/prepare.ts';
import { TEST_GROUP } from '../prepare/strata.ts';
import { surveyAll } from '../prepare/survey.ts';
import type { OpenedModel } from './opened-model.ts';

/** What the encoder took as one vector, new data may have in another form. */
function alignedWith(
  { schema }: Table,
  fitted: Encoder,
): { encoder: Encoder; isWhole: (field: Field, feature: number) => boolean } {
  const wholes = new Set<number>();
  let next = 0;
  for (const [feature, field] of schema.features.entries()) {
    const column = fitted.columns[next];
    if (column?.kind === 'vector' && field.kind === 'vector' && column.size === field.size) wholes.add(feature);
    next += wholes.has(feature) ? 1 : sizeOf(field);
  }
  const aligned = wholes.size === fitted.columns.filter(({ kind }) => kind === 'vector').length;
  return {
    encoder: aligned ? fitted : withVectorsSpread(fitted),
    isWhole: (_, feature) => aligned && wholes.has(feature),
  };
}

export async function encodedRows(
  run: Run,
  table: Table,
  model: OpenedModel,
  classes: readonly string[] | undefined,
): Promise<Dataset> {
  const { encoder, isWhole } = alignedWith(table, model.encoder);
  checkFeatures(table, NOTHING_HELD_OUT, run.resources, isWhole);
  const fields = table.schema.features.flatMap((field, feature) =>
    isWhole(field, feature) ? field : spreadField(field),
  );
  const how = { evaluation: NOTHING_HELD_OUT, seed: 0, withSquares: false, cached: false, labelled: false };
  const { groups, profiles } = await surveyAll(run, { data: undefined, test: table }, fields, how);
  if (table.parts.some(({ gaps }) => gaps.some(([feature]) => isWhole(table.schema.features[feature], feature))))
    run.note(`Warning: ${model.name} keeps no means for its wide vector, which had no gaps, so those in it became 0.`);
  checkScaledSize(fields, encoder, profiles[TEST_GROUP]);
  noteUnseenCategories(run, fields, encoder, profiles[TEST_GROUP]);
  const rows = rowsOf(table, groups, classes, (part) => part.rows - part.dropped);
  return { ...rows, wanted: onlyGroup(TEST_GROUP), inside: true, encoder: await run.put(encoder) };
}
