/** Every place where a study names a file. */
import { withListMoved } from '../../driver/files/pipeline-file.ts';
import type { Options, Section, Study } from './spec.ts';

/** An `input` is read by runs, and may be a folder, a glob or in S3. */
type PathKind = 'input' | 'prices' | 'plugin' | 'store' | 'out';
export type Move = (path: string, kind: PathKind) => string;

function movedValue(name: string, value: unknown, move: Move): unknown {
  if (name === 'steps' && Array.isArray(value))
    return value.map((step) => withListMoved(step, (path) => move(path, 'input')));
  const kind = name === 'store' ? name : /^(test|header|(.*\.)?stopWords)$/.test(name) ? 'input' : undefined;
  if (kind && typeof value === 'string') return move(value, kind);
  // A list of stop words is the words themselves.
  const isAxis = Array.isArray(value) && kind && !name.endsWith('stopWords');
  return isAxis ? value.map((each) => movedValue(name, each, move)) : value;
}

export function movedOptions(options: Options, move: Move): Options {
  return Object.fromEntries(Object.entries(options).map(([name, value]) => [name, movedValue(name, value, move)]));
}

/** Rewrites the study's paths, but not those inside its pipeline files. */
export function movedStudy(study: Study, move: Move): Study {
  const moved = <Own extends Section>(section: Own): Own => ({
    ...section,
    options: movedOptions(section.options, move),
  });
  const { data, methods, execution, shared, out, prices, plugins } = study;
  return {
    ...study,
    data: data.map((set) => ({ ...moved(set), location: move(set.location, 'input') })),
    ...{ methods: methods.map(moved), execution: execution.map(moved), shared: moved(shared) },
    ...{ out: out && move(out, 'out'), prices: prices && move(prices, 'prices') },
    plugins: plugins.map((path) => move(path, 'plugin')),
  };
}

/** The files, folders and globs that one run reads. */
export function inputsOf({ data, options }: { readonly data: string; readonly options: Options }): string[] {
  const inputs = new Set([data]);
  movedOptions(options, (path, kind) => {
    if (kind === 'input') inputs.add(path);
    return path;
  });
  return [...inputs];
}
