/** Instants and wall clocks, both as seconds from the start of 1970. The rules of each zone are ICU's. */

export const HOUR = 3600;
export const DAY = 86_400;

const FIXED = /^(?:UTC|GMT)?([-+])([01]\d)(?::?([0-5]\d))?$/i;

/** A day's offsets, and the instant at which the one gives way to the other. No zone changes twice in a day. */
interface DayRule {
  readonly day: number;
  readonly before: number;
  readonly after: number;
  readonly change: number;
}

/** Days from 1970 to a date of the Gregorian calendar, or NaN if there is no such date. */
export function dayNumber(year: number, month: number, day: number): number {
  const time = Date.UTC(year, month - 1, day);
  const real = year >= 1000 && month >= 1 && month <= 12 && day >= 1 && time < Date.UTC(year, month, 1);
  return real ? time / 1000 / DAY : Number.NaN;
}

/** YYYY-MM-DD. */
export function dateText(day: number): string {
  return new Date(1000 * DAY * day).toISOString().slice(0, 10);
}

export class TimeZone {
  readonly #fixed: number | undefined;
  readonly #format: Intl.DateTimeFormat | undefined;
  readonly #rules = new Map<number, DayRule>();
  #last: DayRule | undefined;

  /** An IANA name, or an offset such as +02:00. It throws a `RangeError` for anything else. */
  constructor(name: string) {
    const [, sign, hours, minutes = 0] = FIXED.exec(name) ?? [];
    if (sign) this.#fixed = (sign === '-' ? -60 : 60) * (60 * Number(hours) + Number(minutes));
    else if (/^(UTC|Z)$/i.test(name)) this.#fixed = 0;
    else this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  /** What the wall clock is ahead by at an instant. */
  offsetAt(instant: number): number {
    if (this.#fixed !== undefined) return this.#fixed;
    const day = Math.floor(instant / DAY);
    if (this.#last?.day !== day) this.#last = this.#rules.get(day) ?? this.#ruleOf(day);
    return instant < this.#last.change ? this.#last.before : this.#last.after;
  }

  /** When the clock shows a time: the earlier, if it does twice. One that is skipped is read by the clock before. */
  instantOf(wall: number): number {
    if (this.#fixed !== undefined) return wall - this.#fixed;
    const [before, after] = [this.offsetAt(wall - DAY), this.offsetAt(wall + DAY)];
    const later = before !== after && this.offsetAt(wall - before) !== before && this.offsetAt(wall - after) === after;
    return wall - (later ? after : before);
  }

  /** ISO 8601, with the offset. */
  text(instant: number): string {
    const offset = this.offsetAt(instant);
    const wall = new Date(1000 * (instant + offset)).toISOString().slice(0, 19);
    if (this.#fixed === 0) return `${wall}Z`;
    return `${wall}${offset < 0 ? '-' : '+'}${new Date(1000 * Math.abs(offset)).toISOString().slice(11, 16)}`;
  }

  #lookUp(instant: number): number {
    const text = this.#format?.format(1000 * instant) ?? '';
    const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT([-+−])(\d+):(\d+)(?::(\d+))?/.exec(text) ?? [];
    return (sign === '+' ? 1 : -1) * (3600 * Number(hours) + 60 * Number(minutes) + Number(seconds)) || 0;
  }

  #ruleOf(day: number): DayRule {
    let [low, change] = [day * DAY, (day + 1) * DAY];
    const [before, after] = [this.#lookUp(low), this.#lookUp(change)];
    while (before !== after && change - low > 1) {
      const middle = Math.floor((low + change) / 2);
      if (this.#lookUp(middle) === before) low = middle;
      else change = middle;
    }
    const rule = { day, before, after, change };
    this.#rules.set(day, rule);
    return rule;
  }
}
