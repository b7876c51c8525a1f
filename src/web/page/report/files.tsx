import type { VNode } from 'preact';
import type { Links } from './links.ts';

export function Files({ names, links }: { readonly names: readonly string[]; readonly links: Links }): VNode {
  return (
    <ul class="inline">
      {names.map((name) => (
        <li key={name}>
          <a href={links.file(name)}>{name}</a>
        </li>
      ))}
    </ul>
  );
}
