/** The first step: the data sets, and a browser of the server's files to pick them from. */

import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { size } from '../../../core/text/figures.ts';
import { grouped } from '../../../core/text/wording.ts';
import type { FileEntry, Form } from '../../protocol.ts';
import { Card, Empty, Notice } from '../parts/blocks.tsx';
import {
  type Chosen,
  type ChosenMethod,
  type Editing,
  formOptions,
  TEST_FIELD,
  type Values,
  withAdded,
} from './draft.ts';
import { Fields } from './fields.tsx';
import { Item } from './item.tsx';
import { describePreview, Rows } from './preview.tsx';
import { useCall } from './server.ts';

interface BrowserProps {
  readonly root: string;
  readonly picked: readonly string[];
  pick(entry: Pick<FileEntry, 'path' | 'kind'>): void;
}

function Browser({ root, picked, pick }: BrowserProps): VNode {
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

interface DataSetProps {
  readonly set: Chosen;
  readonly form: Form;
  readonly faulty: boolean;
  change(values: Values): void;
  remove(): void;
}

function DataSet({ set: { name, values }, form, faulty, change, remove }: DataSetProps): VNode {
  const reading = { path: name, options: formOptions(form, values) };
  const { value, error, waiting } = useCall('preview', reading, 400);
  return (
    <Item title={name} detail={value ? describePreview(value) : waiting && 'Reading…'} faulty={faulty} remove={remove}>
      {error && <Notice tone="error">{error.message}</Notice>}
      {value && <Rows preview={value} reading={reading} />}
      <Fields
        form={{ ...form, fields: [...form.fields, TEST_FIELD] }}
        moreTitle="How to read it"
        single
        values={values}
        change={change}
      />
    </Item>
  );
}

export function DataCard({
  setup,
  draft: { data, methods },
  edit,
  fault,
}: Editing & { readonly fault: unknown }): VNode {
  function pick({ path, kind }: Pick<FileEntry, 'path' | 'kind'>): void {
    const [sets, others] = [data.filter(({ name }) => name !== path), methods.filter(({ file }) => file !== path)];
    if (kind !== 'pipeline') edit({ data: sets.length < data.length ? sets : withAdded(data, { name: path }) });
    else
      edit({
        methods:
          others.length < methods.length ? others : withAdded<ChosenMethod>(methods, { name: 'pipeline', file: path }),
      });
  }
  return (
    <Card
      title="1. Data"
      caption="Pick one or more files, or open a folder of parts, documents or logs and use it whole."
    >
      <Browser
        root={setup.folder}
        picked={[...data.map(({ name }) => name), ...methods.flatMap(({ file }) => file ?? [])]}
        pick={pick}
      />
      {data.map((set, at) => (
        <DataSet
          key={`${set.key} ${set.name}`}
          {...{ set, form: setup.reading, faulty: fault === at }}
          change={(values) => edit({ data: data.with(at, { ...set, values }) })}
          remove={() => edit({ data: data.toSpliced(at, 1) })}
        />
      ))}
    </Card>
  );
}
