/** Decides how each file of an input will be parsed. Tasks do it for all but the first. */

import { fieldsOf } from '../../core/data/schema.ts';
import type { Source, Task } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { quoted } from '../../core/text/wording.ts';
import { matchPart } from '../columns/matching.ts';
import { detectStyle, suspectColumn } from '../csv/number-style.ts';
import type { Selection } from '../input.ts';
import { isDeclared } from '../lines/cursor.ts';
import { guessedEncodingNote, UNMARKED } from '../lines/encoding.ts';
import type { FilePlan } from '../lines/record-reader.ts';
import { type Context, detectLayout, type Layout } from './layout.ts';

interface PlanInput {
  readonly files: readonly Source[];
  readonly context: Context & { readonly model: Layout };
  readonly selection: Selection;
}

/** A file without rows has no plan. */
interface Planned {
  readonly plan?: Omit<FilePlan, 'constants'>;
  readonly notes: readonly string[];
  /** The file's header, if the first file has none to match it with. */
  readonly header?: string | undefined;
  /** Whether its columns differ from the first file's in name, order or declaration. */
  readonly unlike?: boolean;
  /** The encoding of a byte-for-byte copy. Undefined if its start is all ASCII. */
  readonly charset?: 'utf-8' | 'windows-1252' | undefined;
}

function copyCharset({ coding: { encoding }, notes, name }: Layout): Planned['charset'] {
  if (encoding === 'windows-1252' || notes.includes(guessedEncodingNote(name))) return 'windows-1252';
  return encoding === UNMARKED ? undefined : 'utf-8';
}

export function planFile(
  source: Source,
  layout: Layout,
  positions: readonly number[],
  { context, selection }: Omit<PlanInput, 'files'>,
): Planned {
  const { format, coding, delimiter, backslash, dataStart, columns } = layout;
  const fields = fieldsOf(selection.schema);
  const numeric = positions.filter((at, slot) => at >= 0 && fields[slot].kind === 'numeric');
  const usual = context.model.style;
  const style = detectStyle(layout, numeric, context.options, usual);
  const declared = isDeclared(format) ? positions.map((at) => columns[at]?.categories ?? null) : undefined;
  const multiline = format === 'csv' && layout.sample.some(({ start, next }) => next.line > start.line + 1);
  const plan = {
    multiline,
    backslash,
    source,
    format,
    coding,
    delimiter,
    dataStart,
    style,
    positions,
    declared,
    width: columns.length,
  };
  const { decimal, thousands } = context.options;
  const suspect = decimal || thousands ? undefined : suspectColumn(layout.sample, numeric, style);
  const notes = [
    style.thousands &&
      !thousands &&
      `Read each ${style.thousands} inside the numbers of ${source.name} as a mark between thousands.`,
    !decimal &&
      !thousands &&
      !layout.style &&
      usual &&
      usual.decimal !== style.decimal &&
      `Warning: read ${source.name} with decimal ${style.decimal}s, unlike the data that it goes with; if they mark thousands, pass --thousands ${style.decimal}.`,
    suspect !== undefined &&
      `Warning: read the ${style.decimal} in column ${quoted(columns[suspect].name)} of ${source.name} as a decimal mark; ` +
        `if it marks thousands, pass --thousands ${style.decimal}.`,
  ];
  return { plan, charset: copyCharset(layout), notes: notes.filter((note) => typeof note === 'string') };
}

function sameColumns(a: Layout, b: Layout): boolean {
  const described = ({ columns }: Layout): string =>
    JSON.stringify(columns.map(({ name, categories }) => [a.named && b.named && name, categories]));
  return described(a) === described(b);
}

export const planText: Task<PlanInput, Planned[]> = {
  name: 'plan-text',
  phase: 'parse',
  async run(input, objects) {
    const { context, selection } = input;
    const planned: Planned[] = [];
    for (const source of input.files) {
      const layout = await detectLayout(objects, source, context);
      if (layout.empty) {
        planned.push({ notes: [] });
        continue;
      }
      if ((layout.format === 'libsvm') !== (context.model.format === 'libsvm'))
        throw inputError(
          `Only one of ${context.model.name} and ${source.name} is LIBSVM; choose files of one format with a glob.`,
        );
      const { notes, ...filePlan } = planFile(
        source,
        layout,
        matchPart(context.model, selection, layout, context.options),
        input,
      );
      const header = layout.named && !context.model.named ? layout.columns.map(({ name }) => name).join() : undefined;
      planned.push({
        ...filePlan,
        header,
        unlike: !sameColumns(layout, context.model),
        notes: [...layout.notes, ...notes],
      });
    }
    return planned;
  },
};
