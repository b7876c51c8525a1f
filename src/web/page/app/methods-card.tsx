/** The second step: the algorithms and pipelines. */
import type { VNode } from 'preact';
import { capitalised } from '../../../core/text/wording.ts';
import type { Form } from '../../protocol.ts';
import { Card, Empty } from '../parts/blocks.tsx';
import { type Chosen, type ChosenMethod, type Editing, formNamed, withAdded } from './draft.ts';
import { Fields } from './fields.tsx';
import { Item } from './item.tsx';

const PIPELINE = { name: 'pipeline', description: 'steps in a chain, such as scale, pca and knn' };

interface OffersProps {
  readonly forms: readonly Pick<Form, 'name' | 'description'>[];
  readonly noun: string;
  add(name: string): void;
}

function Offers({ forms, noun, add }: OffersProps): VNode {
  return (
    <div class="chips">
      {forms.map(({ name, description }) => (
        <button
          key={name}
          type="button"
          class="offer"
          title={capitalised(description)}
          aria-label={`Add ${noun}${name}`}
          onClick={() => add(name)}
        >
          {name}
        </button>
      ))}
    </div>
  );
}

interface ListProps {
  readonly items: readonly ChosenMethod[];
  readonly forms: readonly Form[];
  readonly steps: readonly Form[];
  readonly fault?: unknown;
  change(items: readonly ChosenMethod[]): void;
}

/** Of algorithms, or of one pipeline's steps. */
function List({ items, forms, steps, fault, change }: ListProps): VNode {
  return (
    <>
      {items.map((item, at) => {
        const form = formNamed(forms, item.name);
        const itemSteps = item.steps;
        const changeSteps = (next: readonly Chosen[]): void => change(items.with(at, { ...item, steps: next }));
        const detail =
          item.file ??
          (itemSteps?.length
            ? itemSteps.map(({ name }) => name).join(' → ')
            : capitalised((form ?? PIPELINE).description));
        return (
          <Item
            key={item.key}
            title={item.name}
            detail={detail}
            faulty={fault === at}
            remove={() => change(items.toSpliced(at, 1))}
          >
            {form && (
              <Fields
                form={form}
                values={item.values}
                change={(values) => change(items.with(at, { ...item, values }))}
              />
            )}
            {itemSteps && <List items={itemSteps} forms={steps} steps={steps} change={changeSteps} />}
            {itemSteps && <p class="caption">Add its {itemSteps.length > 0 ? 'next' : 'first'} step:</p>}
            {itemSteps && (
              <Offers forms={steps} noun="the step " add={(name) => changeSteps(withAdded(itemSteps, { name }))} />
            )}
          </Item>
        );
      })}
    </>
  );
}

export function MethodsCard({ setup, draft: { methods }, edit, fault }: Editing & { readonly fault: unknown }): VNode {
  const add = (name: string): void =>
    edit({ methods: withAdded<ChosenMethod>(methods, { name, steps: name === PIPELINE.name ? [] : undefined }) });
  return (
    <Card
      title="2. Algorithms"
      caption="Give several numbers with commas between them, or tick several choices, to try each."
    >
      <Offers forms={[...setup.algorithms, PIPELINE]} noun="" add={add} />
      {methods.length === 0 && <Empty>No algorithm yet. Add one above, or pick a pipeline file among the data.</Empty>}
      <List
        items={methods}
        forms={setup.algorithms}
        steps={setup.steps}
        fault={fault}
        change={(next) => edit({ methods: next })}
      />
    </Card>
  );
}
