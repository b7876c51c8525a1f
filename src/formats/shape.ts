import type { Resources } from '../core/engine/task.ts';
import type { Sizing } from '../core/jobs/forecast.ts';
import { rangeBytesFor } from './limits.ts';
import { forecastParse } from './text/measure.ts';

/** As in "-0.123456,". */
const ASSUMED_BYTES_PER_VALUE = 10;

export interface Shape {
  readonly rows: number;
  /** Numeric features, without the label. */
  readonly columns: number;
  readonly testRows?: number | undefined;
  /** Of the CSV file that holds `rows`. */
  readonly bytes?: number | undefined;
}

/** The data is taken to be CSV, where the workers can reach it. */
export function sizeShape({ rows, columns, testRows, bytes }: Shape, resources: Resources): Sizing {
  const rowBytes = bytes ? bytes / rows : ASSUMED_BYTES_PER_VALUE * columns + 2;
  const [data, test] = [rows, ...(testRows ? [testRows] : [])].map((count) => {
    const source = { bytes: Math.ceil(count * rowBytes) };
    const file = { source, format: 'csv', coding: { gzip: false, encoding: 'utf-8' } } as const;
    const rangeBytes = rangeBytesFor(source.bytes, resources);
    const copies = Math.ceil(source.bytes / rangeBytes);
    const task = { pieces: [{ start: 0, end: source.bytes / copies, file }], rangeBytes };
    const { wave, parts, copy } = forecastParse([task], { cells: count * (columns + 1), copies });
    return {
      wave,
      excerpt: { waves: [copy], files: copy.writes },
      size: {
        name: 'the data',
        rows: count,
        features: columns,
        categories: [],
        hasVectors: false,
        parts: parts.count,
        bytes: parts.bytes,
      },
    };
  });
  return {
    data: data.size,
    test: test?.size,
    exact: true,
    excerpt: data.excerpt,
    waves: test ? [data.wave, test.wave] : [data.wave],
    sources: [],
    notes: bytes
      ? []
      : [`The data was taken to be CSV with ${ASSUMED_BYTES_PER_VALUE} bytes a value; --bytes gives its real size.`],
  };
}
