/** The views of the app, as the part of its address after the #. */
import { useEffect, useState } from 'preact/hooks';

export type View = 'new' | 'progress' | 'history' | 'report' | 'compare';

export interface Route {
  readonly view: string;
  readonly paths: readonly string[];
}

export function routeHref(view: View, ...paths: readonly string[]): string {
  const query = new URLSearchParams(paths.map((path) => ['path', path])).toString();
  return `#/${view}${query && `?${query}`}`;
}

export function goTo(view: View, ...paths: readonly string[]): void {
  location.hash = routeHref(view, ...paths);
}

export function useRoute(): Route {
  const [hash, follow] = useState(location.hash);
  useEffect(() => {
    const changed = (): void => follow(location.hash);
    addEventListener('hashchange', changed);
    return () => removeEventListener('hashchange', changed);
  }, []);
  const [view, query] = hash.slice(2).split('?');
  return { view: view || 'new', paths: new URLSearchParams(query).getAll('path') };
}
