/** What surrounds every view: the name, any navigation, and the choice of light or dark. */

import type { ComponentChildren, VNode } from 'preact';
import { useErrorBoundary, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { reasonOf } from '../../../core/errors.ts';
import { Notice } from './blocks.tsx';

/** Browser storage. If the browser denies it, the page just does not remember. */
type Place = 'localStorage' | 'sessionStorage';

export function recall<T>(place: Place, name: string): T | undefined {
  try {
    return JSON.parse(window[place].getItem(`mayfly-${name}`) ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

export function remember(place: Place, name: string, value: unknown): void {
  try {
    window[place].setItem(`mayfly-${name}`, JSON.stringify(value));
  } catch {
    // As in a private window.
  }
}

function ThemeButton(): VNode {
  const [chosen, choose] = useState(() => recall<string>('localStorage', 'theme'));
  const dark = chosen ? chosen === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  useLayoutEffect(() => {
    if (!chosen) return;
    document.documentElement.dataset.theme = chosen;
    remember('localStorage', 'theme', chosen);
  }, [chosen]);
  return (
    <button type="button" class="quiet theme" onClick={() => choose(dark ? 'light' : 'dark')}>
      {dark ? 'Light' : 'Dark'} theme
    </button>
  );
}

function Guarded({ children }: { readonly children: ComponentChildren }): VNode {
  const [error] = useErrorBoundary();
  return error ? (
    <Notice tone="error">This cannot be shown ({reasonOf(error)}). Its files may be damaged.</Notice>
  ) : (
    <div class="stack">{children}</div>
  );
}

interface FrameProps {
  readonly nav?: ComponentChildren;
  /** When this changes, keyboard focus returns to the top of the view. */
  readonly place?: string;
  readonly children: ComponentChildren;
}

export function Frame({ nav, place, children }: FrameProps): VNode {
  const [main, last] = [useRef<HTMLElement>(null), useRef(place)];
  useLayoutEffect(() => {
    if (last.current === place) return;
    last.current = place;
    scrollTo(0, 0);
    main.current?.focus({ preventScroll: true });
  }, [place]);
  return (
    <>
      <header class="bar">
        <span class="brand">
          <svg viewBox="0 0 24 24" aria-hidden="true">
            <path d="M11 19C3 17 1 9 3 3c6 2 9 8 8 16zm2 0c-1-6 2-11 8-12 1 6-2 11-8 12z" />
          </svg>
          Mayfly
        </span>
        {nav}
        <ThemeButton />
      </header>
      <main ref={main} tabIndex={-1}>
        <Guarded key={place}>{children}</Guarded>
      </main>
    </>
  );
}
