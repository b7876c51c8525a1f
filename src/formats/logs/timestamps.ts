/** Reads timestamps as whole seconds from 1970. It is written by hand so as never to guess at a day and a month. */

import { DAY, dayNumber, TimeZone } from '../../core/text/time-zone.ts';
import { quoted } from '../../core/text/wording.ts';
import { COLON, POINT, SPACE, ZERO } from '../ascii.ts';
import { FatalFault } from '../faults.ts';

/** With `ymdh`, ten digits are a date and an hour, and not seconds from 1970. */
export type DateOrder = 'dmy' | 'mdy' | 'ymdh';

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const CLOCK = String.raw`(?:(?:T|,? +|:)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,]\d+)?)?\s?(?<half>[AP]M)?\s?(?<zone>Z|UTC|GMT|(?:UTC|GMT)?[-+]\d\d(?::?\d\d)?)?)?`;
const DATES = [
  String.raw`(?<year>\d{4})(?<mark>[-/.])(?<month>\d\d?)\k<mark>(?<day>\d\d?)`,
  String.raw`(?<first>\d\d?)(?<mark>[-/.])(?<other>\d\d?)\k<mark>(?<year>\d{4})`,
  String.raw`(?:[a-z]{3},? )?(?<day>\d\d?)[-/ ](?<name>[a-z]{3,9})[-/ ](?<year>\d{4})`,
  String.raw`(?:[a-z]{3},? )?(?<name>[a-z]{3,9}) (?<day>\d\d?),? (?<year>\d{4})`,
].map((date) => new RegExp(`^\\[?${date}${CLOCK}\\]?$`, 'i'));
const COMPACT =
  /^(?<year>(?:19|20)\d\d)(?<month>\d\d)(?<day>\d\d)(?:T?(?<hour>\d\d)(?<minute>\d\d)(?<second>\d\d)?(?<zone>Z)?)?$/;
const DATE_AND_HOUR = /^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])$/;
/** Seconds of nine or ten digits, or as many thousandths, millionths or billionths. */
const EPOCH = /^(\d{9,10})(?:\.\d+|\d{3}|\d{6}|\d{9})?$/;

type Parts = Readonly<Record<string, string | undefined>>;

function parseParts(text: string): Parts | undefined {
  for (const pattern of DATES) {
    const parts = pattern.exec(text)?.groups;
    if (parts) return parts;
  }
  return COMPACT.exec(text)?.groups;
}

/** Whether it is written as a date. A bare number is not, though it may be read as one. */
export function looksLikeTime(text: string): boolean {
  return DATES.some((pattern) => pattern.test(text));
}

/** Whether it starts like a timestamp. A damaged timestamp may, but a column name does not. */
export function resemblesTime(text: string): boolean {
  return /^\[?(\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\w{1,3}[-/.]\d{4}|\d{8})/.test(text) || looksLikeTime(text);
}

/** Whether it is a timestamp that says more than the day. */
export function hasClock(text: string): boolean {
  return parseParts(text)?.hour !== undefined || EPOCH.test(text);
}

/** The order that some timestamps prove, by a number above 12. */
export function orderShownBy(texts: readonly string[]): DateOrder | undefined {
  if (texts.length > 0 && texts.every((text) => DATE_AND_HOUR.test(text))) return 'ymdh';
  const all = texts.map(parseParts);
  const [dayFirst, monthFirst] = ['first', 'other'].map((at) => all.some((parts) => Number(parts?.[at]) > 12));
  return dayFirst === monthFirst ? undefined : dayFirst ? 'dmy' : 'mdy';
}

const [HYPHEN, LETTER_T, LETTER_Z] = [...'-TZ'].map((each) => each.charCodeAt(0));

/** NaN unless both are digits. */
function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >>> 0 < 10 && ones >>> 0 < 10 ? 10 * tens + ones : Number.NaN;
}

export class TimeReader {
  /** While the order is unknown: for each order, a timestamp that is valid only in that one. */
  readonly proofs: Partial<Record<'dmy' | 'mdy', string>> = {};
  readonly #zone: TimeZone;
  readonly #order: DateOrder | undefined;
  readonly #offsets = new Map<string, TimeZone | undefined>();
  /** The last date that `plain` read, as the number YYYYMMDD and in days. */
  #date = 0;
  #day = 0;

  /** `zone` is that of timestamps that name none. */
  constructor(zone: TimeZone, order: DateOrder | undefined) {
    this.#zone = zone;
    this.#order = order;
  }

  /** The usual form, YYYY-MM-DD hh:mm:ss with perhaps a T, a fraction and a Z, straight from bytes. NaN for any other. */
  plain(bytes: Uint8Array, start: number, end: number): number {
    const middle = bytes[start + 10];
    if (end - start < 19 || (middle !== SPACE && middle !== LETTER_T)) return Number.NaN;
    if (bytes[start + 4] !== HYPHEN || bytes[start + 7] !== HYPHEN) return Number.NaN;
    if (bytes[start + 13] !== COLON || bytes[start + 16] !== COLON) return Number.NaN;
    const inUtc = bytes[end - 1] === LETTER_Z;
    let at = start + 19;
    if (at + 1 < end && bytes[at] === POINT) for (at++; at < end && (bytes[at] - ZERO) >>> 0 < 10; ) at++;
    if (at !== (inUtc ? end - 1 : end)) return Number.NaN;

    const year = 100 * twoDigits(bytes, start) + twoDigits(bytes, start + 2);
    const month = twoDigits(bytes, start + 5);
    const day = twoDigits(bytes, start + 8);
    if (10_000 * year + 100 * month + day !== this.#date) {
      this.#date = 10_000 * year + 100 * month + day;
      this.#day = dayNumber(year, month, day);
    }
    const hour = twoDigits(bytes, start + 11);
    const minute = twoDigits(bytes, start + 14);
    const second = twoDigits(bytes, start + 17);
    if (!(hour < 24 && minute < 60 && second < 60 && this.#date > 0)) return Number.NaN;
    const wall = DAY * this.#day + 3600 * hour + 60 * minute + second;
    return inUtc || Number.isNaN(wall) ? wall : this.#zone.instantOf(wall);
  }

  /** NaN if it is no timestamp. It throws if the day and the month could be either way round. */
  read(text: string): number {
    const parts = parseParts(this.#order === 'ymdh' && /^\d{10}$/.test(text) ? `${text}00` : text);
    if (!parts) return Number(EPOCH.exec(text)?.[1]);
    const [hour, minute, second] = [parts.hour, parts.minute, parts.second].map((each) => Number(each ?? 0));
    const fromNoon = parts.half === undefined ? undefined : /p/i.test(parts.half);
    if (hour > (fromNoon === undefined ? 23 : 12) || minute > 59 || second > 60) return Number.NaN;
    const hours = fromNoon === undefined ? hour : (hour % 12) + (fromNoon ? 12 : 0);
    // A leap second counts in the minute that it ends.
    const wall = DAY * this.#dayOf(parts, text) + 3600 * hours + 60 * minute + Math.min(second, 59);
    const zone = parts.zone === undefined ? this.#zone : this.#zoneNamed(parts.zone);
    return zone && !Number.isNaN(wall) ? zone.instantOf(wall) : Number.NaN;
  }

  #zoneNamed(name: string): TimeZone | undefined {
    if (!this.#offsets.has(name)) {
      const real = !/[-+]([2-9]|\d\d:?[6-9])/.test(name);
      this.#offsets.set(name, real ? new TimeZone(name.replace(/^GMT$/i, 'UTC')) : undefined);
    }
    return this.#offsets.get(name);
  }

  #dayOf({ year, month, day, name, first, other }: Parts, text: string): number {
    if (first === undefined)
      return dayNumber(
        Number(year),
        name ? 1 + MONTHS.indexOf(name.slice(0, 3).toLowerCase()) : Number(month),
        Number(day),
      );
    const [dmy, mdy] = [
      dayNumber(Number(year), Number(other), Number(first)),
      dayNumber(Number(year), Number(first), Number(other)),
    ];
    if (this.#order === 'dmy' || this.#order === 'mdy' || dmy === mdy) return this.#order === 'mdy' ? mdy : dmy;
    if (Number.isNaN(dmy) && Number.isNaN(mdy)) return Number.NaN;
    if (Number.isNaN(dmy) || Number.isNaN(mdy)) {
      this.proofs[Number.isNaN(dmy) ? 'mdy' : 'dmy'] ??= text;
      return Number.isNaN(dmy) ? mdy : dmy;
    }
    throw new FatalFault(
      `has the timestamp ${quoted(text)}, whose day and month could be either way round; pass --date-order dmy or --date-order mdy`,
    );
  }
}
