import { type Child, empty, h, live, onlyIf } from '../lib/dom.ts';
import { choice, field } from '../lib/layout.ts';
import { computed, effect, type Readable, Signal } from '../lib/signal.ts';
import { call } from '../state/client.ts';
import { hostOf, selectedEvent } from '../state/place.ts';
import { aboutRun, hostsOfKind } from '../state/runs.ts';
import { ask } from '../state/why.ts';
import { pageFrame } from './frame.ts';
import { bar, column, eventLink } from './parts.ts';

/** One of the run's hosts of a kind: that of an event, or else the last that the user chose. */
export function hostChooser(
  kind: string,
  label: string,
  event = () => selectedEvent.get(),
): { host: Readable<string | undefined>; control: HTMLElement } {
  const chosen = new Signal('');
  const names = () => hostsOfKind(kind).map(({ name }) => name);
  const eventHost = computed(() => names().find((name) => name === hostOf(event())));
  effect(() => chosen.set(eventHost.get() ?? chosen.peek()));
  const host = computed(() => names().find((name) => name === chosen.get()) ?? names()[0]);
  const options = () => names().map((name): [string, string] => [name, name]);
  const control = live(h('span.group'), () => names().length > 1 && choice(label, options(), host.get() ?? '', (name) => chosen.set(name)));
  return { host, control };
}

export function asOf(event: string | undefined): Child {
  return event && [h('span.dim', {}, 'after'), eventLink(event)];
}

export function pageView(visible: Readable<boolean>): HTMLElement {
  const { host, control } = hostChooser('browser', 'Tab');
  const page = aboutRun((run, superseded) => {
    const tab = host.get();
    return visible.get() && tab ? call('page', { run, host: tab, event: selectedEvent.get() }, superseded) : undefined;
  });
  const explain = (selector: string) => ask({ at: page.get()?.event, selector });
  const typed = new Signal('');
  const selector = field('Click an element, or type a selector', typed);
  selector.addEventListener('keydown', (event) => event.key === 'Enter' && typed.get() && explain(typed.get()));
  const details = (): Child => {
    const { url, event, missing = [] } = page.get() ?? {};
    const lacks = missing.length > 0 && h('span.badge.warn', { title: missing.join('\n') }, `${missing.length} not recorded`);
    return [h('span.words.address', { title: url }, url), lacks, asOf(event)];
  };
  const unopened = () => empty(`${host.get()} had not opened yet`, 'Choose a later event, or another tab.');
  return column(
    bar(control, live(h('span.group.grows'), details), selector),
    onlyIf(() => page.get()?.event, page.fades(pageFrame('The recorded page', () => page.get(), explain))),
    live(h('div'), () => !page.get()?.event && page.show(unopened)),
  );
}
