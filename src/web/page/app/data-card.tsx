/** The first step: the data sets. */
import type { VNode } from 'preact';
import type { FileEntry, Form } from '../../protocol.ts';
import { Card, Notice } from '../parts/blocks.tsx';
import { Browser } from './browser.tsx';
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
