/** The view in which a study is put together. */

import type { VNode } from 'preact';
import { counted } from '../../../core/text/wording.ts';
import type { Field } from '../../protocol.ts';
import { Card, Heading } from '../parts/blocks.tsx';
import { DataCard } from './data-card.tsx';
import { type Draft, defaultName, draftStudy, type Editing, withOneWay } from './draft.ts';
import { Fields } from './fields.tsx';
import { MethodsCard } from './methods-card.tsx';
import { PlanCard } from './plan-card.tsx';
import { useCall } from './server.ts';
import type { Watch } from './watch.ts';

const PLANNING_DELAY_MILLISECONDS = 350;

function missingFrom({ data, methods }: Draft): string {
  const wanted = [data.length === 0 && 'pick a data set', methods.length === 0 && 'add an algorithm'].filter(Boolean);
  return `To see the time and the price, ${wanted.join(' and ') || 'give the pipeline a step'}.`;
}

export function NewStudy({ watch, ...editing }: Editing & { readonly watch: Watch }): VNode {
  const { setup, draft, edit } = editing;
  const study = draftStudy(draft, setup);
  const plan = useCall('plan', study && { study }, PLANNING_DELAY_MILLISECONDS);
  const [part, position] = (!plan.waiting && plan.error?.path) || [];
  const naming: Field = { name: 'name', kind: 'text', description: 'what to list it as', initial: defaultName(draft) };
  return (
    <>
      <Heading title="New study">Which method, how many workers, how long, and for how much?</Heading>
      <div class="builder">
        <div class="stack">
          <DataCard {...editing} fault={part === 'data' && position} />
          <MethodsCard {...editing} fault={part === 'algorithms' && position} />
          <Card
            title="3. Execution"
            caption={`This machine has ${counted(setup.cores, 'core')}. With 1 among the workers, the report shows the speed-up.`}
          >
            <Fields form={setup.execution} values={draft.execution} change={(execution) => edit({ execution })} />
          </Card>
          <Card title="4. Evaluation and limits">
            <Fields
              form={{ ...setup.study, fields: [...setup.study.fields, naming] }}
              values={draft.study}
              change={(values) => edit({ study: withOneWay(values, draft.study) })}
            />
            <Fields
              form={setup.spark}
              moreTitle="The Spark cluster to compare with"
              values={draft.spark}
              change={(spark) => edit({ spark })}
            />
          </Card>
        </div>
        <aside>
          <PlanCard study={study} plan={plan} missing={missingFrom(draft)} watch={watch} />
        </aside>
      </div>
    </>
  );
}
