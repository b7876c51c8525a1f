/** What a data set holds: its first rows, and on request a profile of all of them. */
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ColumnReport } from '../../../api/inspect.ts';
import { fewOf } from '../../../core/jobs/views.ts';
import { figure, size } from '../../../core/text/figures.ts';
import { counted, grouped, withoutDashes } from '../../../core/text/wording.ts';
import type { Calls, Preview } from '../../protocol.ts';
import { Notes, Notice } from '../parts/blocks.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { useCall } from './server.ts';

type Reading = Parameters<Calls['preview']>[0];

const MAX_CLASSES = 20;

const PROFILE: Column<ColumnReport>[] = [
  { title: 'Column', kind: 'name', cell: ({ name, role }) => (role === 'label' ? `${name} (label)` : name) },
  { title: 'Kind', cell: ({ kind }) => kind },
  { title: 'Gaps', kind: 'number', cell: ({ gaps }) => grouped(gaps) },
  { title: 'Least', kind: 'number', cell: ({ min }) => (min === undefined ? undefined : figure(min)) },
  { title: 'Most', kind: 'number', cell: ({ max }) => (max === undefined ? undefined : figure(max)) },
  { title: 'Distinct', kind: 'number', cell: ({ distinct }) => distinct && grouped(distinct) },
  { title: 'Commonest', cell: ({ examples }) => examples?.join(', ') },
];

export function describePreview({ format, rows, exact, columnCount, files, bytes }: Preview): string {
  const extent =
    format === 'text'
      ? counted(rows, 'document')
      : `${exact ? '' : 'about '}${counted(rows, 'row')}, ${counted(columnCount, 'column')}`;
  return `${format === 'text' ? '' : `${format.toUpperCase()} · `}${extent} · ${size(bytes)}${files > 1 && format !== 'text' ? ` in ${counted(files, 'file')}` : ''}`;
}

function Profile({ reading }: { readonly reading: Reading }): VNode {
  const { value, error, waiting } = useCall('profile', reading, 600);
  if (error && !waiting) return <Notice tone="error">{error.message}</Notice>;
  if (!value)
    return (
      <p class="caption" role="status">
        Reading every row…
      </p>
    );
  const classes = value.classes?.slice(0, MAX_CLASSES).map(({ label, rows }) => `${label} (${grouped(rows)})`) ?? [];
  return (
    <>
      <Table name="Profile" columns={PROFILE} rows={value.columns} />
      <p class="caption">
        {counted(value.data.rows, 'row')}. {classes.length > 0 && `Classes: ${classes.join(', ')}.`}
        {fewOf(classes.length, value.classes?.length ?? 0, 'first', 'class', 'classes')}
      </p>
    </>
  );
}

export function Rows({ preview, reading }: { readonly preview: Preview; readonly reading: Reading }): VNode {
  const [profiled, profile] = useState(false);
  const role = preview.labelAssumed ? 'default label' : 'label';
  const columns = preview.columns.map(
    ({ name, kind, label }, at): Column<readonly string[]> => ({
      title: (
        <>
          {name}
          <small class={label ? 'label' : undefined}>{label ? `${kind}, ${role}` : kind}</small>
        </>
      ),
      kind: kind === 'numeric' ? 'number' : undefined,
      cell: (row) => row[at],
    }),
  );
  const unseen =
    preview.sample.length === 0 ? 'This format has no rows to show as a table; its profile says more.' : '';
  const caption = unseen + fewOf(columns.length, preview.columnCount, 'first', 'column');
  return (
    <div class="preview">
      <Table name="First rows" columns={columns} rows={preview.sample} />
      {caption && <p class="caption">{caption}</p>}
      {preview.labelAssumed && (
        <p class="caption">
          The last column is taken for the label. An algorithm that needs none, such as kmeans or pca, uses it as a
          feature unless you name it under Label.
        </p>
      )}
      <Notes notes={preview.notes.map(withoutDashes)} />
      <details onToggle={({ currentTarget }) => profile(currentTarget.open)}>
        <summary>Profile of all rows</summary>
        {profiled && <Profile reading={reading} />}
      </details>
    </div>
  );
}
