/** A chart in a card, drawn again when its width changes. */
import { type PlotOptions, plot } from '@observablehq/plot';
import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { Card } from '../parts/blocks.tsx';
import { FONT_SIZE } from './common.ts';

export interface Key {
  readonly name: string;
  readonly colour: string;
  readonly shape?: 'ring' | 'line';
}

export interface Figure {
  readonly title: string;
  readonly caption: string;
  readonly legend?: readonly Key[];
  readonly wide?: boolean;
  options(width: number): PlotOptions;
}

function drawing(figure: Figure, width: number): Element | string {
  try {
    return plot({
      ...{ width, height: 280, marginLeft: 52, marginBottom: 38, marginTop: 26 },
      style: { fontSize: FONT_SIZE, fontFamily: 'inherit' },
      ...figure.options(width),
    });
  } catch (error) {
    console.error(error);
    return 'This chart cannot be drawn from these figures.';
  }
}

export function Chart({ figure }: { readonly figure: Figure }): VNode {
  const holder = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = holder.current as HTMLDivElement;
    let drawn = 0;
    const observer = new ResizeObserver(() => {
      const width = element.clientWidth;
      if (width === drawn || width === 0) return;
      drawn = width;
      // Drawing changes its height, which must not happen inside the observer.
      requestAnimationFrame(() => element.replaceChildren(drawing(figure, width)));
    });
    observer.observe(element);
    return () => observer.disconnect();
  }, [figure]);
  return (
    <Card title={figure.title} caption={figure.caption} wide={figure.wide}>
      {figure.legend && (
        <ul class="legend">
          {figure.legend.map(({ name, colour, shape }, i) => (
            <li key={i}>
              <span class={shape} style={{ color: colour }} />
              {name}
            </li>
          ))}
        </ul>
      )}
      <div class="chart" role="img" aria-label={`${figure.title}. ${figure.caption}`} ref={holder} />
    </Card>
  );
}
