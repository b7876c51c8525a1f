/** The pieces that views are made of. Every name of the user's is a text node in them, and never markup. */
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';

interface Parent {
  readonly children?: ComponentChildren;
}

export function Heading({ title, children }: Parent & { readonly title: string }): VNode {
  useEffect(() => {
    document.title = `${title} · Mayfly`;
  }, [title]);
  return (
    <div class="heading">
      <h1>{title}</h1>
      {children && <p>{children}</p>}
    </div>
  );
}

interface CardProps extends Parent {
  readonly title: string;
  readonly caption?: ComponentChildren;
  readonly wide?: boolean | undefined;
}

export function Card({ title, caption, wide, children }: CardProps): VNode {
  return (
    <section class={wide ? 'card wide' : 'card'} aria-label={title}>
      <h2>{title}</h2>
      {caption && <p class="caption">{caption}</p>}
      {children}
    </section>
  );
}

export function Notice({ tone, children }: Parent & { readonly tone: 'error' | 'warning' | 'plain' }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === 'error' ? 'alert' : undefined}>
      {children}
    </div>
  );
}

export function Notes({ notes }: { readonly notes: readonly string[] }): VNode | null {
  if (notes.length === 0) return null;
  return (
    <Notice tone={notes.some((note) => note.startsWith('Warning')) ? 'warning' : 'plain'}>
      {notes.map((note) => (
        <p key={note}>{note}</p>
      ))}
    </Notice>
  );
}

interface ButtonProps extends Parent {
  readonly off?: boolean;
  readonly primary?: boolean;
  readonly label?: string;
  press(): void;
}

/** An `off` button stays focusable, since `disabled` would drop the keyboard focus just as it is pressed. */
export function Button({ off = false, primary, label, press, children }: ButtonProps): VNode {
  return (
    <button
      type="button"
      class={primary ? 'primary' : undefined}
      aria-label={label}
      aria-disabled={off}
      onClick={() => off || press()}
    >
      {children}
    </button>
  );
}

export function Empty({ children }: Parent): VNode {
  return <p class="empty">{children}</p>;
}

export type Tile = readonly [title: string, value: string, remark?: string];

export function Tiles({ tiles }: { readonly tiles: readonly Tile[] }): VNode {
  return (
    <dl class="tiles">
      {tiles.map(([title, value, remark]) => (
        <div key={title}>
          <dt>{title}</dt>
          <dd>{value}</dd>
          {remark && <dd class="remark">{remark}</dd>}
        </div>
      ))}
    </dl>
  );
}

export function Facts({ facts }: { readonly facts: readonly (readonly [string, ComponentChildren])[] }): VNode {
  return (
    <dl class="facts">
      {facts.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Code({ text, name }: { readonly text: string; readonly name: string }): VNode {
  const [said, say] = useState('Copy');
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      say('Copied');
    } catch {
      say('Select it to copy');
    }
  }
  return (
    <div class="code">
      <pre>{text}</pre>
      <button type="button" aria-label={`${said}: ${name}`} onClick={copy}>
        {said}
      </button>
    </div>
  );
}
