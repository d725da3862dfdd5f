import { button, type Child, empty, h } from '../lib/dom.ts';
import { messageOf } from '../lib/format.ts';
import { effect, Signal } from '../lib/signal.ts';
import { CallError, status } from './client.ts';

/**
 * The server's answer to a question that depends on signals. It is asked again when they change
 * and after a reconnection. The old answer stands until the new one comes, so that nothing flickers.
 */
export class Resource<T> {
  readonly value = new Signal<T | undefined>(undefined);
  readonly error = new Signal<unknown>(undefined);
  readonly loading = new Signal(false);
  readonly #attempt = new Signal(0);

  /** `ask` returns undefined when there is nothing to ask. */
  constructor(ask: (superseded: AbortSignal) => Promise<T> | undefined) {
    effect((superseded) => {
      this.#attempt.get();
      if (status.get() !== 'open') return;
      const answer = ask(superseded);
      const settle = (value?: T, error?: unknown) => {
        if (superseded.aborted || (error instanceof CallError && error.code === 'disconnected')) return;
        this.value.set(value);
        this.error.set(error);
        this.loading.set(false);
      };
      if (!answer) return settle();
      this.loading.set(true);
      answer.then(settle, (error) => settle(undefined, error));
    });
  }

  get(): T | undefined {
    return this.value.get();
  }

  reload(): void {
    this.#attempt.set(this.#attempt.peek() + 1);
  }

  /** What to show in place of a value that is not there. */
  absence(idle?: Child): Child {
    if (this.loading.get()) return h('div.waiting', { role: 'status' }, 'Working…');
    const error = this.error.get();
    if (!error) return idle;
    const again = button('Try again', () => this.reload());
    if (error instanceof CallError && error.code === 'cancelled') return h('div.problem', {}, empty('Cancelled'), again);
    return h('div.problem', { role: 'alert' }, empty('That did not work', sentence(messageOf(error))), again);
  }

  /** Has an element fade while what it shows is out of date for long enough to mislead. */
  fades<E extends Element>(element: E): E {
    effect(() => {
      element.ariaBusy = String(this.loading.get() && this.get() !== undefined);
    });
    return element;
  }

  show(render: (value: T) => Child, idle?: Child): Child {
    const value = this.get();
    return value === undefined ? this.absence(idle) : render(value);
  }
}

/** The server's messages start in lower case and have no full stop. */
export function sentence(message: string): string {
  return message.replace(/^[a-z]+\b(?![-:./])/, (word) => word.charAt(0).toUpperCase() + word.slice(1)).replace(/[^.?!]$/, '$&.');
}

/** A passing message about something that the user did. */
export const toast = new Signal<{ text: string } | undefined>(undefined);

export function tell(message: string): void {
  toast.set({ text: sentence(message) });
}

/** Runs what the user asked for, and tells them if it fails. */
export function attempt(work: Promise<unknown>): void {
  work.catch((error) => tell(messageOf(error)));
}
