/** What each call of the page does. */
import * as z from 'zod';
import type { Registry } from '../../algorithms/registry.ts';
import { inputError } from '../../core/errors.ts';
import type { Calls } from '../protocol.ts';
import { listFolder } from './files.ts';
import { setupOf } from './forms.ts';
import { pastRuns } from './history.ts';
import { preview, profile } from './preview.ts';
import { comparison, reportAt } from './stored.ts';
import type { Studies } from './studies.ts';

/** `signal` is aborted if the page stops waiting. */
type Call<Answer> = (args: unknown, signal: AbortSignal) => Answer | Promise<Answer>;

const path = z
  .string()
  .min(1)
  .max(4096)
  .refine((text) => !text.includes('\0'));
const mapping = z.record(z.string(), z.unknown());

function taking<Shape extends z.ZodRawShape, Answer>(
  shape: Shape,
  work: (args: z.output<z.ZodObject<Shape>>, signal: AbortSignal) => Answer | Promise<Answer>,
): Call<Answer> {
  const schema = z.object(shape);
  return (args, signal) => {
    const { data } = schema.safeParse(args);
    if (!data) throw inputError(`This call takes an object with ${Object.keys(shape).join(' and ')}.`);
    return work(data, signal);
  };
}

export function callHandlers(
  registry: Registry,
  studies: Studies,
): { readonly [Name in keyof Calls]: Call<ReturnType<Calls[Name]>> } {
  return {
    setup: () => setupOf(registry),
    files: taking({ path }, (args) => listFolder(args.path)),
    preview: taking({ path, options: mapping }, (args) => preview(args.path, args.options)),
    profile: taking({ path, options: mapping }, (args, signal) => profile(args.path, args.options, signal)),
    plan: taking({ study: mapping }, ({ study }, signal) => studies.plan(study, signal)),
    export: taking({ study: mapping }, ({ study }, signal) => studies.export(study, signal)),
    run: taking({ study: mapping }, ({ study }) => studies.run(study)),
    remaining: taking({ path }, (args, signal) => studies.remaining(args.path, signal)),
    resume: taking({ path }, (args) => studies.resume(args.path)),
    job: () => studies.job,
    cancel: () => studies.cancel().then(() => studies.job),
    history: () => {
      const { folder, state } = studies.job ?? {};
      return pastRuns().filter((past) => past.path !== folder || state === 'finished' || state === 'stopped');
    },
    report: taking({ path }, (args) => reportAt(args.path)),
    compare: taking({ paths: z.array(path).min(1).max(200) }, ({ paths }) => comparison(paths)),
  };
}
