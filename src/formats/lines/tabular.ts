import type { Objects, Source } from '../../core/engine/task.ts';
import { MayflyError } from '../../core/errors.ts';
import { hasDeclarations } from '../arff/header.ts';
import { looksNumeric } from '../cells.ts';
import { detectDelimiter } from '../csv/dialect.ts';
import { isLibsvm } from '../libsvm/detect.ts';
import type { ReadOptions } from '../options.ts';
import { readHead } from './head.ts';
import { readSample, usualWidth } from './sample.ts';

/** Without numbers to go by, it takes this many rows of one width to rule out chance. */
const MIN_WORDY_ROWS = 8;

export async function looksTabular(objects: Objects, source: Source, options: ReadOptions): Promise<boolean> {
  const head = await readHead(objects, source, options.encoding).catch((error) => {
    if (!(error instanceof MayflyError && error.kind === 'input')) throw error;
  });
  if (!head) return false;
  if (hasDeclarations(head) || isLibsvm(head)) return true;
  const delimiter = detectDelimiter(head, 'csv', options, undefined);
  const { records } = readSample(head, 'csv', delimiter, { records: 40, cells: 0 });
  const usual = usualWidth(records);
  if (usual.width < 2 || usual.records < 0.75 * records.length) return false;
  const cells = records.slice(-5).flatMap(({ fields }) => fields);
  return (
    3 * cells.filter(looksNumeric).length >= cells.length || (delimiter !== ' ' && usual.records >= MIN_WORDY_ROWS)
  );
}
