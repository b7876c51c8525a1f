/** The controls of a form that was made from a schema. */
import type { VNode } from 'preact';
import { useId } from 'preact/hooks';
import { capitalised, keyOf, withoutDashes } from '../../../core/text/wording.ts';
import type { Field, Form } from '../../protocol.ts';
import type { Values } from './draft.ts';

interface ControlProps {
  readonly field: Field;
  readonly value: string;
  /** Whether only one of its choices may be taken. */
  readonly single: boolean;
  change(value: string): void;
}

const MAX_CHIPS = 5;

/** A lone letter is a symbol, such as k, and keeps its case. */
function fieldTitle({ name, negated, unit }: Field): string {
  const words = `${negated ? 'no ' : ''}${keyOf(name).replaceAll('-', ' ')}${unit ? ` (${unit})` : ''}`;
  return words.length > 1 ? capitalised(words) : words;
}

const fieldHelp = ({ description }: Field): string => capitalised(withoutDashes(description));

function Chips({ field, value, change }: ControlProps): VNode {
  const { choices = [], initial } = field;
  const taken = (value || initial)?.split(',') ?? [];
  function toggle(choice: string, box: HTMLInputElement): void {
    const next = choices.filter((each) => (each === choice ? box.checked : taken.includes(each))).join(',');
    // With nothing checked the default applies, and is shown as checked.
    box.checked ||= next === '' && choice === initial;
    change(next === initial ? '' : next);
  }
  return (
    <fieldset class="field">
      <legend>{fieldTitle(field)}</legend>
      <div class="chips">
        {choices.map((choice) => (
          <label key={choice} class="chip">
            <input
              type="checkbox"
              checked={taken.includes(choice)}
              onChange={({ currentTarget }) => toggle(choice, currentTarget)}
            />
            {choice}
          </label>
        ))}
      </div>
      <small>{fieldHelp(field)}</small>
    </fieldset>
  );
}

function Control(props: ControlProps): VNode {
  const { field, value, single, change } = props;
  const id = useId();
  const { kind, choices = [], initial } = field;
  if (kind === 'choice' && !single && choices.length <= MAX_CHIPS) return <Chips {...props} />;
  const common = { id, 'aria-describedby': `${id}-help` };
  return (
    <div class={kind === 'switch' ? 'field switch' : 'field'}>
      {kind === 'switch' && (
        <input
          {...common}
          type="checkbox"
          checked={value !== ''}
          onChange={({ currentTarget }) => change(currentTarget.checked ? 'on' : '')}
        />
      )}
      <label for={id}>{fieldTitle(field)}</label>
      {kind === 'choice' && (
        <select {...common} value={value} onChange={({ currentTarget }) => change(currentTarget.value)}>
          <option value="">{initial ?? 'default'}</option>
          {choices
            .filter((choice) => choice !== initial)
            .map((choice) => (
              <option key={choice}>{choice}</option>
            ))}
        </select>
      )}
      {kind !== 'switch' && kind !== 'choice' && (
        <input
          {...common}
          type="text"
          value={value}
          placeholder={initial}
          spellcheck={false}
          autocomplete="off"
          onInput={({ currentTarget }) => change(currentTarget.value)}
        />
      )}
      <small id={`${id}-help`}>{fieldHelp(field)}</small>
    </div>
  );
}

interface FieldsProps {
  readonly form: Pick<Form, 'fields' | 'more'>;
  readonly values: Values;
  readonly single?: boolean;
  readonly moreTitle?: string;
  change(values: Values): void;
}

export function Fields({
  form: { fields, more },
  values,
  single = false,
  moreTitle = 'More options',
  change,
}: FieldsProps): VNode {
  const controls = (some: readonly Field[]): VNode => (
    <div class="fields">
      {some.map((field) => (
        <Control
          key={field.name}
          field={field}
          single={single}
          value={values[field.name] ?? ''}
          change={(value) => change({ ...values, [field.name]: value })}
        />
      ))}
    </div>
  );
  const set = more.filter(({ name }) => values[name]).length;
  return (
    <>
      {fields.length > 0 && controls(fields)}
      {more.length > 0 && (
        <details>
          <summary>
            {moreTitle} {set > 0 && <span class="badge good">{set} set</span>}
          </summary>
          {controls(more)}
        </details>
      )}
    </>
  );
}
