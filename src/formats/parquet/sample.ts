/** Chooses the rows of a plan's sample by what their pages cost to fetch, and reads them. */
import type { ColumnMetaData } from 'hyparquet';
import type { Objects, Source } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import { groupedBy } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { SAMPLE, samplePlaces } from '../sample-places.ts';
import { isPageable } from './columns.ts';
import type { ParquetFile } from './file.ts';
import { indexColumns, pagesFor } from './plan.ts';
import type { RowsPiece } from './read-task.ts';

/** The usual size of a page, for a footer that does not count them. */
const PAGE_BYTES = MEGABYTE;
/** A place may need a dictionary, or the next page too. */
const PAGES_PER_PLACE = 2;
/** Each page before a place takes a request to pass. */
const MAX_PASSED_PAGES = 512;
/** If one page of each column is more than this, no sample is worth its fetching. */
const MAX_PLACE_BYTES = 32 * MEGABYTE;

interface Opened extends Pick<RowsPiece, 'columns'> {
  readonly source: Source;
  readonly file: ParquetFile;
}

/** What some columns of a row group take: all their bytes and pages, and the bytes that must be fetched for one row. */
function costOf(file: ParquetFile, group: number, wanted: (column: string) => boolean) {
  const pageable = new Set(file.columns.filter(isPageable).map(({ element }) => element.name));
  const pagesIn = ({ path_in_schema, encoding_stats, total_compressed_size }: ColumnMetaData): number => {
    if (!pageable.has(path_in_schema[0])) return 1;
    const counted = sum(encoding_stats?.map(({ count }) => count) ?? []);
    return Math.max(1, counted || Number(total_compressed_size) / PAGE_BYTES);
  };
  const chunks = file.chunks(group).filter(({ path_in_schema }) => wanted(path_in_schema[0]));
  return {
    bytes: sum(chunks.map((chunk) => Number(chunk.total_compressed_size))),
    pages: sum(chunks.map(pagesIn)),
    placeBytes: sum(chunks.map((chunk) => Number(chunk.total_compressed_size) / pagesIn(chunk))),
    pageable: chunks.every(({ path_in_schema }) => pageable.has(path_in_schema[0])),
  };
}

export function canSample(file: ParquetFile): boolean {
  return file.groups.slice(0, 1).every(({ group }) => costOf(file, group, () => true).placeBytes <= MAX_PLACE_BYTES);
}

/** Places that share a page, a dictionary or a footer then fetch it once. */
export function rememberingReads(objects: Objects): Objects {
  const fetched = new Map<string, Promise<Uint8Array>>();
  return {
    ...objects,
    async readSource(source, range, into) {
      const key = `${source.location} ${range.start} ${range.end}`;
      const pending = fetched.get(key) ?? objects.readSource(source, range);
      fetched.set(key, pending);
      const bytes = await pending;
      into?.set(bytes);
      return into?.subarray(0, bytes.length) ?? bytes;
    },
  };
}

export async function samplePieces(opened: readonly Opened[], rows: number): Promise<RowsPiece[]> {
  const groups = opened.flatMap((each) => {
    const wanted = new Set(each.columns);
    return each.file.groups.map((group) => ({
      ...each,
      ...group,
      ...costOf(each.file, group.group, (name) => wanted.has(name)),
    }));
  });
  const lengths = groups.map(({ start, end }) => end - start);
  const [bytes, placeBytes] = [sum(groups.map((group) => group.bytes)), sum(groups.map((group) => group.placeBytes))];
  const places =
    bytes <= SAMPLE.bytes
      ? samplePlaces(lengths, rows, SAMPLE.places)
      : samplePlaces(
          lengths,
          Math.min(rows, (SAMPLE.bytes * sum(lengths)) / bytes),
          (SAMPLE.bytes * groups.length) / (PAGES_PER_PLACE * placeBytes),
        );
  const byGroup = groupedBy(places, ({ part }) => part);
  const pieces = await pooled(byGroup, SAMPLE.places, async (own) => {
    const { source, file, columns, group, start, pages, pageable } = groups[own[0].part];
    const spread = pageable && pages * byGroup.length <= MAX_PASSED_PAGES;
    const ranges = spread ? own : [{ start: 0, end: sum(own.map((place) => place.end - place.start)) }];
    const indexes = await indexColumns(
      file,
      group,
      columns.filter((column) => typeof column === 'string'),
      ranges[ranges.length - 1].end,
    );
    return ranges.map((range) => ({
      source,
      columns,
      start: start + range.start,
      end: start + range.end,
      partitions: 1,
      pages: pagesFor(indexes, range),
    }));
  });
  return pieces.flat();
}
