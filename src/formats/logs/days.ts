/** Finds the files of some logs, by the dates in the names of their folders. */

import type { Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { largest, smallest } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { DAY, dateText, dayNumber, type TimeZone } from '../../core/text/time-zone.ts';
import { counted, listed } from '../../core/text/wording.ts';
import type { File } from '../files.ts';
import { COMPANION, withBytes } from '../open.ts';

export interface LogFiles {
  readonly files: readonly File[];
  /** The count of files skipped because they are of other days. */
  readonly unread: number;
  /** The days that have files, and those among or beside them that were wanted and have none. */
  readonly days: number;
  readonly missingDays: readonly string[];
}

/** Only folder names count, since the date in a file's name is often when it was rotated or exported. */
const DATED_FOLDER =
  /^.*[/\\](?:\w+=)?((?:19|20)\d\d)(?:([-_]?)(\d\d)\2(\d\d)|[/\\](?:month=)?(\d\d?)[/\\](?:day=)?(\d\d?))[/\\]/;
/** Umbrella keeps its other kinds of log beside dnslogs. */
const UMBRELLA_FOLDER = /(?:^|\/)([a-z]+logs)\/\d{4}-\d\d-\d\d\//;

/** NaN if the file is in no dated folder. Folders above the one that the user gave are ignored. */
function folderDay({ name, path }: File): number {
  const [start = '', year, , month, day, ownMonth, ownDay] = DATED_FOLDER.exec(`/${name}`) ?? [];
  const below = start.length > name.length + 1 - path.length;
  return below ? dayNumber(Number(year), Number(month ?? ownMonth), Number(day ?? ownDay)) : Number.NaN;
}

/** As ranges, such as "2019-03-04 to 2019-03-06". */
function inRuns(days: readonly number[]): string[] {
  const starts = days.filter((day, i) => day !== days[i - 1] + 1);
  const ends = days.filter((day, i) => day !== days[i + 1] - 1);
  return starts.map((start, i) => (start === ends[i] ? dateText(start) : `${dateText(start)} to ${dateText(ends[i])}`));
}

/** `period` is in seconds, and may be endless. A folder's day is one of `zone`, in which the logs are written. */
export async function findLogs(
  run: Run,
  name: string,
  period: Range,
  zone: TimeZone,
  dnsOnly: boolean,
): Promise<LogFiles> {
  const dayAt = (instant: number): number =>
    Number.isFinite(instant) ? Math.floor((instant + zone.offsetAt(instant)) / DAY) : instant;
  const [first, last] = [dayAt(period.start), dayAt(period.end - 1)];
  const others: number[] = [];
  const listing = await run.find(name, (file) => {
    const day = folderDay(file);
    const unwanted = day < first || day > last;
    if (unwanted) others.push(day);
    return !unwanted;
  });
  if (listing.files.length === 0)
    throw inputError(
      `${name} has no folder for those days, only for ${dateText(smallest(others))} to ${dateText(largest(others))}; check --from and --to.`,
    );

  const kindOf = ({ path }: File): string => UMBRELLA_FOLDER.exec(path)?.[1] ?? 'dnslogs';
  const mixed = dnsOnly && listing.files.some((file) => kindOf(file) === 'dnslogs');
  const isLog = (file: File): boolean =>
    !(listing.kind === 'folder' && COMPANION.test(file.path)) && !(mixed && kindOf(file) !== 'dnslogs');
  const unused = listing.files.filter((file) => !isLog(file)).map(({ path }) => path);
  if (unused.length > 0)
    run.note(`Left out ${counted(unused.length, 'file')} of ${name} as not its logs: ${listed(unused)}.`);
  const files = withBytes(run, name, listing.files.filter(isLog));

  const days = new Set(files.map(folderDay).filter((day) => !Number.isNaN(day)));
  const missing: number[] = [];
  const end = Number.isFinite(last) ? last : largest(days);
  for (let day = Number.isFinite(first) ? first : smallest(days); days.size > 0 && day <= end; day++)
    if (!days.has(day)) missing.push(day);
  if (missing.length > 0)
    run.note(`Warning: ${name} has no logs for ${counted(missing.length, 'day')}: ${listed(inRuns(missing))}.`);
  return { files, unread: others.length, days: days.size, missingDays: inRuns(missing) };
}
