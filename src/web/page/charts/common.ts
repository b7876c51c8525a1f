/** What charts share. Colours are the style sheet's, so that a chart follows the theme without being drawn again. */
import type { PlotOptions, ScaleOptions } from '@observablehq/plot';
import { clamp, largest } from '../../../core/math/numbers.ts';
import { figure } from '../../../core/text/figures.ts';

export const COLOURS = 10;
export const colourOf = (position: number): string => `var(--series-${position % COLOURS})`;
export const [MAIN, SECOND] = [0, 1].map(colourOf);
export const [MUTED, DANGER, SURFACE] = ['muted', 'danger', 'surface'].map((name) => `var(--${name})`);

export const FONT_SIZE = '11.5px';
/** No letter is narrower. */
const LEAST_LETTER_WIDTH = 3;
const ROW_HEIGHT = 22;

/** Counts on an axis, as 1.2M. */
export const COUNTS: ScaleOptions = {
  grid: true,
  tickFormat: (value: number) => (Number.isInteger(value) ? brief(value) : ''),
};

function toDigits(value: number, digits: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return Number(value.toPrecision(digits)).toExponential();
  return size >= 1e4
    ? value.toLocaleString('en', { notation: 'compact', maximumSignificantDigits: digits })
    : figure(value, digits);
}

export const brief = (value: number): string => toDigits(value, 4);

/** With as many digits as tell it from its neighbours. Plot gives all of an axis's ticks as the third argument. */
export function tick(value: number, _: number, ticks: ArrayLike<number> = []): string {
  const steps = Math.abs(value / (ticks[1] - ticks[0]));
  return toDigits(value, steps > 0 ? clamp(Math.ceil(Math.log10(steps)) + 1, 4, 15) : 4);
}

let pen: CanvasRenderingContext2D | undefined;

export function widthOf(name: string): number {
  pen ??= Object.assign(document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D, {
    font: `${FONT_SIZE} ${getComputedStyle(document.body).fontFamily}`,
  });
  return pen.measureText(name).width;
}

/** The middle goes, since names often differ only at an end. */
function shortened(name: string, room: number): string {
  const letters = [...name.replace(/\s+/g, ' ')];
  let shown = letters.join('');
  for (
    let kept = Math.min(letters.length - 1, Math.floor(room / LEAST_LETTER_WIDTH));
    kept > 0 && widthOf(shown) > room;
    kept--
  )
    shown = [...letters.slice(0, kept >> 1), '…', ...letters.slice((kept >> 1) - kept)].join('');
  return shown;
}

/** An axis of names. Its values are their positions, so that no name is taken for a number, a date or a colour. */
export function namedAxis(names: readonly string[], room: number): { scale: ScaleOptions; margin: number } {
  const shown = names.map((name) => shortened(name, room));
  return {
    scale: { type: 'band', domain: [...names.keys()], label: null, tickSize: 0, tickFormat: (at: number) => shown[at] },
    margin: 14 + largest([12, ...shown.map(widthOf)]),
  };
}

/** The frame of a chart with a row for each name. */
export function rowsOf(names: readonly string[], width: number): PlotOptions {
  const { scale, margin } = namedAxis(names, 0.42 * width);
  const rowHeight = clamp(200 / names.length, ROW_HEIGHT, 2 * ROW_HEIGHT);
  return {
    y: { ...scale, padding: 0.25 },
    marginLeft: margin,
    marginTop: 6,
    marginRight: 56,
    height: 46 + rowHeight * names.length,
  };
}

export const REDUCTION_AXIS = { label: 'Reduction', domain: [0, 1], tickFormat: '%', inset: 10, ticks: 5 } as const;
