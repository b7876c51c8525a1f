/** Encodes a table as a saved model's training rows were. */

import { onlyGroup } from '../../core/data/groups.ts';
import type { Field } from '../../core/data/schema.ts';
import type { Table } from '../../core/data/table.ts';
import { usedRows } from '../../core/data/table.ts';
import { sizeOf, spreadField } from '../../core/data/vector.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { InputTable } from '../../core/jobs/job.ts';
import { type Encoder, withVectorsSpread } from '../encoding/encoder.ts';
import { NOTHING_HELD_OUT } from '../params.ts';
import { checkFeatures, checkScaledSize, noteUnseenCategories } from '../prepare/checks.ts';
import { viewOf } from '../prepare/prepare.ts';
import { TEST_GROUP } from '../prepare/strata.ts';
import { surveyAll } from '../prepare/survey.ts';
import type { Rows } from '../rows/datasets.ts';
import { storedSize } from '../rows/datasets.ts';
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
  flow: Flow,
  table: InputTable,
  model: OpenedModel,
  classes: readonly string[] | undefined,
): Promise<Rows> {
  const { encoder, isWhole } = alignedWith(table, model.encoder);
  const { features } = table.schema;
  if (!flow.plan) checkFeatures(table, NOTHING_HELD_OUT, flow.resources, isWhole);
  const fields = features.flatMap((field, feature) => (isWhole(field, feature) ? field : spreadField(field)));
  const how = { evaluation: NOTHING_HELD_OUT, seed: 0, withSquares: false, cached: false, labelled: false };
  const { groups, profiles } = await surveyAll(flow, { data: undefined, test: table }, fields, how);
  if (table.parts.some(({ gaps }) => gaps.some(([feature]) => isWhole(features[feature], feature))))
    flow.note(`Warning: ${model.name} keeps no means for its wide vector, which had no gaps, so those in it became 0.`);
  if (!flow.plan) {
    checkScaledSize(fields, encoder, profiles[TEST_GROUP]);
    noteUnseenCategories(flow, fields, encoder, profiles[TEST_GROUP]);
  }
  const dataset = {
    ...viewOf(table, groups, classes),
    wanted: onlyGroup(TEST_GROUP),
    inside: true,
    encoder: await flow.put(encoder),
  };
  return { dataset, rows: usedRows(table), table: storedSize(table) };
}
