import * as z from 'zod';

/** A `Field` as stored in a set's manifest and in a Parquet footer. The schema is built lazily, to save start-up time. */
export const storedField = z.lazy(() =>
  z.object({
    name: z.string(),
    kind: z.enum(['numeric', 'nominal', 'text', 'date', 'vector']),
    output: z.boolean().optional(),
    categories: z.array(z.string()).readonly().optional(),
    bounds: z.tuple([z.number(), z.number()]).readonly().optional(),
    dateFormat: z.string().optional(),
    size: z.int().min(0).optional(),
    names: z.array(z.string()).readonly().optional(),
    origin: z.int().min(0).max(1).optional(),
  }),
);

/** The names of the fields that are marked as labels, and the fields without that mark. */
export function splitOutputs<F extends z.output<typeof storedField>>(
  fields: readonly F[],
): { columns: Omit<F, 'output'>[]; inputs: string[] | undefined; outputs: string[]; labels: 'none' | undefined } {
  const outputs = fields.filter(({ output }) => output).map(({ name }) => name);
  return {
    columns: fields.map(({ output, ...field }) => field),
    // With one of several labels chosen, the others must not become features.
    inputs: outputs.length > 1 ? fields.filter(({ output }) => !output).map(({ name }) => name) : undefined,
    outputs,
    labels: outputs.length > 0 ? undefined : 'none',
  };
}
