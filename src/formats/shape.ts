import type { Resources } from '../core/engine/task.ts';
import type { Sizing } from '../core/jobs/forecast.ts';
import { sum } from '../core/math/numbers.ts';
import { grouped } from '../core/text/wording.ts';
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

/** A shape whose rows are like those of some data at hand: its columns, its bytes for each row, and its sample. */
export function sizeLike(like: Sizing, shape: Omit<Shape, 'columns'>, resources: Resources): Sizing {
  const { name, rows, parts, bytes: stored, ...form } = like.data;
  // A compressed file is smaller than its text, and so is what is stored of it.
  const rowBytes = Math.max(sum(like.sources.map(({ bytes }) => bytes)), stored) / rows;
  const bytes = shape.bytes ?? Math.ceil(shape.rows * rowBytes);
  const { data, test, ...sizing } = sizeShape({ ...shape, bytes, columns: form.features }, resources);
  const taken = `The data was taken to be CSV with rows like those of ${name}, of ${grouped(Math.round(bytes / shape.rows))} bytes each.`;
  return { ...sizing, data: { ...data, ...form }, test: test && { ...test, ...form }, notes: [taken, ...like.notes] };
}
