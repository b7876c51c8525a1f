import type { ComponentChildren, VNode } from 'preact';

interface ItemProps {
  readonly title: string;
  readonly detail?: ComponentChildren;
  /** Set if the plan found a fault in it. */
  readonly faulty?: boolean;
  readonly children?: ComponentChildren;
  remove(): void;
}

/** One chosen data set, algorithm or step. */
export function Item({ title, detail, faulty, children, remove }: ItemProps): VNode {
  function leave(button: HTMLElement): void {
    // The keyboard would otherwise go back to the top of the page.
    button.closest('.card')?.querySelector<HTMLElement>('button, select')?.focus({ preventScroll: true });
    remove();
  }
  return (
    <section class={faulty ? 'item faulty' : 'item'} aria-label={title}>
      <header>
        <h3>{title}</h3>
        <span class="detail">{detail}</span>
        <button
          type="button"
          class="quiet"
          aria-label={`Remove ${title}`}
          onClick={({ currentTarget }) => leave(currentTarget)}
        >
          Remove
        </button>
      </header>
      {children}
    </section>
  );
}
