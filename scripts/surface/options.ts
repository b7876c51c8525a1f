/** The kind, choices, bounds and default of each option. Flags, the library and the keys of files all share them. */

import * as z from 'zod';
import { logReadOptions } from '../../src/algorithms/aggregate/params.ts';
import { BUILT_IN } from '../../src/algorithms/registry.ts';
import { likeOptions, shapeOptions } from '../../src/api/plan.ts';
import { predictReadOptions } from '../../src/api/predict.ts';
import { resumeOptions } from '../../src/api/resume.ts';
import { cleanOptions, placeOptions } from '../../src/api/runs.ts';
import { deployOptions, doctorOptions, removeOptions } from '../../src/deployment/options.ts';
import { wholeReadOptions, workerOptions } from '../../src/driver/jobs/data-job.ts';
import { convertOptions } from '../../src/driver/outputs/destination.ts';
import { executionOptions } from '../../src/driver/settings/options.ts';
import { readOptions } from '../../src/formats/options.ts';
import { pipelineParams } from '../../src/ml/pipeline/params.ts';
import { predictParamsOf } from '../../src/ml/pipeline/predict.ts';
import { SETTINGS, settingOverrides, sparkOptions, studyOptions } from '../../src/study/definition/options.ts';
import type { Fact } from './facts.ts';

const SCHEMAS: Readonly<Record<string, readonly z.ZodObject[]>> = {
  ...Object.fromEntries([...BUILT_IN.algorithms, ...BUILT_IN.sources].map(({ name, params }) => [name, [params]])),
  ...Object.fromEntries(BUILT_IN.steps.map(({ name, params }) => [`step ${name}`, [params]])),
  'any job': [readOptions, executionOptions],
  'reading logs': [logReadOptions],
  'inspect and convert': [wholeReadOptions, workerOptions],
  convert: [convertOptions],
  predict: [predictParamsOf(BUILT_IN.steps), predictReadOptions],
  pipeline: [pipelineParams],
  plan: [shapeOptions],
  'plan with like': [likeOptions],
  resume: [resumeOptions],
  runs: [placeOptions],
  clean: [cleanOptions],
  deploy: [deployOptions],
  doctor: [doctorOptions],
  remove: [removeOptions],
  study: [studyOptions, settingOverrides],
  'study spark': [sparkOptions],
};

const RULES = [
  'default',
  'const',
  'minimum',
  'exclusiveMinimum',
  'maximum',
  'exclusiveMaximum',
  'minItems',
  'maxItems',
] as const;

function rulesOf(schema: z.core.JSONSchema.JSONSchema): string[] {
  const { type, enum: choices, anyOf = [], items } = schema;
  // zod gives every whole number the bounds of a safe integer.
  const rules = RULES.filter((rule) => rule in schema && Math.abs(Number(schema[rule])) !== Number.MAX_SAFE_INTEGER);
  return [
    ...(choices?.map((choice) => JSON.stringify(choice)) ?? [type ?? []].flat()),
    ...rules.map((rule) => `${rule} ${JSON.stringify(schema[rule])}`),
    ...anyOf.flatMap(rulesOf),
    ...(typeof items === 'object' && !Array.isArray(items) ? rulesOf(items).map((rule) => `each ${rule}`) : []),
  ];
}

function factsOf(owner: string, schema: z.ZodObject): Fact[] {
  const { properties = {}, required = [] } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return Object.entries(properties).flatMap(([name, field]) => {
    const rules = [
      required.includes(name) ? 'required' : 'optional',
      ...(typeof field === 'object' ? rulesOf(field) : []),
    ];
    return rules.map((rule): Fact => [`${owner} ${name}`, rule]);
  });
}

export function optionFacts(): Fact[] {
  return [
    ...BUILT_IN.steps.map(({ name }): Fact => ['steps', name]),
    ...SETTINGS.map((name): Fact => ['study execution', name]),
    ...Object.entries(SCHEMAS).flatMap(([owner, schemas]) => schemas.flatMap((schema) => factsOf(owner, schema))),
  ];
}
