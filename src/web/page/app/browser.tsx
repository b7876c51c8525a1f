/** The files below the server's folder, to pick from. */
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { size } from '../../../core/text/figures.ts';
import { grouped } from '../../../core/text/wording.ts';
import type { FileEntry } from '../../protocol.ts';
import { Empty, Notice } from '../parts/blocks.tsx';
import { useCall } from './server.ts';

interface BrowserProps {
  readonly root: string;
  readonly picked: readonly string[];
  pick(entry: Pick<FileEntry, 'path' | 'kind'>): void;
}

export function Browser({ root, picked, pick }: BrowserProps): VNode {
  const [parts, setParts] = useState<readonly string[]>([]);
  const trail = useRef<HTMLElement>(null);
  const path = parts.join('/') || '.';
  const { value, error, waiting } = useCall('files', { path });
  function enter(next: readonly string[]): void {
    setParts(next);
    trail.current?.focus({ preventScroll: true });
  }
  return (
    <div class="browser">
      <nav aria-label="Folder" ref={trail} tabIndex={-1}>
        {[root, ...parts].map((name, depth) => (
          <button
            key={depth}
            type="button"
            class="quiet"
            aria-current={depth === parts.length ? 'location' : undefined}
            onClick={() => enter(parts.slice(0, depth))}
          >
            {name}/
          </button>
        ))}
        {parts.length > 0 && (
          <button
            type="button"
            class="whole"
            aria-pressed={picked.includes(path)}
            onClick={() => pick({ path, kind: 'folder' })}
          >
            Use this whole folder
          </button>
        )}
      </nav>
      {error && <Notice tone="error">{error.message}</Notice>}
      {value?.total === 0 && (
        <Empty>
          This folder is empty. Put CSV, ARFF, KEEL, LIBSVM or Parquet files below the folder where mayfly ui was
          started.
        </Empty>
      )}
      <ul aria-label="Files" aria-busy={waiting}>
        {value?.entries.map((entry) => (
          <li key={entry.path}>
            <button
              type="button"
              class={entry.kind}
              aria-pressed={entry.kind === 'folder' ? undefined : picked.includes(entry.path)}
              onClick={() => (entry.kind === 'folder' ? enter(entry.path.split('/')) : pick(entry))}
            >
              <span class="name">{entry.name}</span>
              <span class="detail">
                {entry.kind === 'folder' || entry.kind === 'pipeline' ? entry.kind : size(entry.bytes)}
              </span>
            </button>
          </li>
        ))}
      </ul>
      {value && value.total > value.entries.length && (
        <p class="caption">
          The first {grouped(value.entries.length)} of {grouped(value.total)} are listed.
        </p>
      )}
    </div>
  );
}
