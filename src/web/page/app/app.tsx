/** The web app: its navigation, and the view that the address names. */
import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { Empty, Heading, Notice } from '../parts/blocks.tsx';
import { Frame } from '../parts/frame.tsx';
import { recall, remember } from '../parts/memory.ts';
import { BLANK, type Draft } from './draft.ts';
import { History } from './history.tsx';
import { NewStudy } from './new-study.tsx';
import { Comparison, OpenedReport } from './opened.tsx';
import { Progress } from './progress.tsx';
import { routeHref, useRoute, type View } from './routes.ts';
import { useCall } from './server.ts';
import { useWatch } from './watch.ts';

const TABS: readonly (readonly [View, string])[] = [
  ['new', 'New study'],
  ['progress', 'Progress'],
  ['history', 'Past runs'],
];

export function App(): VNode {
  const { view, paths } = useRoute();
  const { value: setup, error } = useCall('setup', {});
  const [draft, setDraft] = useState(() => recall<Draft>('sessionStorage', 'draft') ?? BLANK);
  const watch = useWatch();
  // A plain effect waits for the next frame, and a reload before it would lose the last change.
  useLayoutEffect(() => remember('sessionStorage', 'draft', draft), [draft]);

  function shown(): VNode | undefined {
    if (error) return <Notice tone="error">{error.message}</Notice>;
    if (view === 'new')
      return (
        setup && (
          <NewStudy {...{ setup, draft, watch }} edit={(changes) => setDraft((last) => ({ ...last, ...changes }))} />
        )
      );
    if (view === 'progress') return <Progress watch={watch} />;
    if (view === 'history') return <History key={watch.going} watch={watch} />;
    if (view === 'report' && paths.length === 1) return <OpenedReport path={paths[0]} />;
    if (view === 'compare' && paths.length > 0) return <Comparison paths={paths} />;
    return (
      <>
        <Heading title="There is no such page" />
        <Empty>
          <a href={routeHref('new')}>Start a study</a>
        </Empty>
      </>
    );
  }
  const nav = (
    <nav aria-label="Views">
      {TABS.map(([own, title]) => (
        <a key={own} href={routeHref(own)} aria-current={own === view ? 'page' : undefined}>
          {title}
          {own === 'progress' && watch.going && <span class="pulse" role="img" aria-label="running" />}
        </a>
      ))}
    </nav>
  );
  return (
    <Frame nav={nav} place={routeHref(view as View, ...paths)}>
      {shown()}
    </Frame>
  );
}
