/** How measurements are written, in the terminal and in pages. */
import { counted, grouped } from './wording.ts';

export const share = (value: number): string => value.toFixed(4);

export const percent = (part: number): string => `${(100 * part).toFixed(1)}%`;

export function duration(seconds: number, decimals = 2): string {
  if (seconds < 10) return `${seconds.toFixed(decimals)} s`;
  const whole = Math.round(seconds);
  if (whole < 120) return `${whole} s`;
  if (whole < 7200) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  if (whole >= 72 * 3600) return `${grouped(Math.floor(whole / 86_400))} days ${Math.floor((whole % 86_400) / 3600)} h`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

export function size(bytes: number): string {
  if (bytes < 1024) return counted(Math.round(bytes), 'byte');
  const power = Math.min(4, Math.floor(Math.log2(bytes) / 10));
  return `${(bytes / 1024 ** power).toFixed(1)} ${' KMGT'[power]}B`;
}

/** To some significant digits, or to the unit if it has more than that before the point. */
export function figure(value: number, digits = 6): string {
  const whole = Math.round(value);
  return String(
    Math.abs(whole) >= 10 ** digits && Number.isSafeInteger(whole) ? whole : Number(value.toPrecision(digits)),
  );
}
