// The panel as a whole: which view goes where, and what shows when there is nothing to debug.

import { crashesPage } from './causes/crashes.ts';
import { graphView } from './causes/graph.ts';
import { pathView } from './causes/path.ts';
import { storyView } from './causes/story.ts';
import { type Child, empty, h, live, onlyIf } from './lib/dom.ts';
import { splitter, tabs } from './lib/layout.ts';
import { computed, effect } from './lib/signal.ts';
import { PROTOCOL_VERSION } from './protocol.ts';
import { sourceView } from './source/source.ts';
import { status } from './state/client.ts';
import { goToOpening } from './state/pause.ts';
import { openRun, place } from './state/place.ts';
import { sentence, toast } from './state/resource.ts';
import { greeting, hostsOfKind, run, runs } from './state/runs.ts';
import { timeline } from './timeline/timeline.ts';
import { compareView } from './views/compare.ts';
import { consoleIsOpen, consoleView } from './views/console.ts';
import { eventDetail } from './views/detail.ts';
import { editsView } from './views/edits.ts';
import { eventsView, networkView } from './views/events.ts';
import { filesView } from './views/files.ts';
import { pageView } from './views/page.ts';
import { redisView } from './views/redis.ts';
import { scopeView } from './views/scope.ts';
import { listenForShortcuts } from './views/shortcuts.ts';
import { showsCrashes, timelineIsOpen, toolbar } from './views/toolbar.ts';

const TOAST_TIME = 6000;

/** What differs between the panel in a tab of its own and in DevTools. */
export interface Surroundings {
  /** Says how to get connected. */
  help: Child;
  /** The id of the run to open when the URL names none. */
  firstRun(): string | undefined;
  /** The event at which to open a run that has no failure. */
  firstEvent?(): string | undefined;
  /** Shows while there are runs and none is open. */
  unchosen?(): Child;
}

function workbench(): HTMLElement {
  const left = tabs('Lists', place.list, [
    { id: 'events', label: 'Events', make: eventsView },
    { id: 'files', label: 'Files', make: filesView },
  ]);
  const middle = tabs('Views', place.view, [
    { id: 'source', label: 'Source', make: sourceView },
    { id: 'graph', label: 'Graph', make: graphView },
    { id: 'page', label: 'Page', make: pageView, offered: () => hostsOfKind('browser').length > 0 },
    { id: 'network', label: 'Network', make: networkView },
    { id: 'redis', label: 'Redis', make: redisView, offered: () => hostsOfKind('redis').length > 0 },
    { id: 'compare', label: 'Compare', make: compareView, offered: () => run.get()?.origin !== undefined },
  ]);
  const right = tabs('Details', place.side, [
    { id: 'scope', label: 'Scope', make: scopeView },
    { id: 'why', label: 'Why', make: storyView },
    { id: 'path', label: 'Crash path', make: pathView },
    { id: 'event', label: 'Event', make: eventDetail },
    { id: 'edits', label: 'Edits', make: editsView },
  ]);
  left.classList.add('left');
  right.classList.add('right');
  const drawer = consoleView();
  const withConsole = [splitter('console', drawer, 'below'), drawer].map((part) => onlyIf(() => consoleIsOpen.get(), part));
  const columns = [
    left,
    splitter('lists', left, 'left'),
    h('div.middle.column', {}, middle, withConsole),
    splitter('details', right, 'right'),
    right,
  ];
  return h(
    'div.column',
    {},
    onlyIf(() => timelineIsOpen.get(), timeline()),
    h('div.columns', {}, columns),
  );
}

/** Why there is nothing to debug, if there is not. */
function obstacle({ help, unchosen }: Surroundings): Child {
  const [all, shown] = [runs.get(), run.get()];
  if (status.get() === 'refused') return [empty('The server wants its token', 'It makes a new one each time it starts.'), help];
  if (!greeting.get() && status.get() === 'lost')
    return [empty('Not connected', 'The panel needs ', h('code', {}, 'retake serve'), ' to be running.'), help];
  if (!greeting.get() || !all) return h('div.waiting', {}, 'Connecting…');
  if (greeting.get()?.protocol !== PROTOCOL_VERSION)
    return empty('The server is of another version', 'Reload the page, or write the extension again.');
  if (showsCrashes() || shown?.hosts.length) return undefined;
  if (shown?.problem) return empty('This recording cannot be read', sentence(shown.problem));
  if (shown) return empty('Nothing has been recorded yet', 'Events appear here as soon as a process or a tab joins the recording.');
  if (all.length === 0)
    return empty(
      'No recordings yet',
      'Make one in the served folder, and it appears here as it grows: ',
      h('code', {}, 'retake record -o rec -- npm start'),
    );
  if (place.run.get())
    return empty(`There is no run named ${place.run.get()}`, 'Edited runs last only as long as their server. Choose a recording above.');
  return unchosen?.() ?? h('div.waiting', {}, 'Opening…');
}

function toasts(): HTMLElement {
  effect((superseded) => {
    const timer = toast.get() && setTimeout(() => toast.set(undefined), TOAST_TIME + 30 * (toast.peek()?.text.length ?? 0));
    superseded.addEventListener('abort', () => clearTimeout(timer));
  });
  const render = () => toast.get() && h('div.popover.toast', { on: { click: () => toast.set(undefined) } }, toast.get()?.text);
  return live(h('div', { role: 'alert' }), render);
}

export function start(surroundings: Surroundings): void {
  const blocked = computed(() => Boolean(obstacle(surroundings)));
  const crashes = computed(() => !blocked.get() && showsCrashes());
  const main = h(
    'main.column',
    {},
    onlyIf(
      () => blocked.get(),
      live(h('div.obstacle'), () => obstacle(surroundings)),
    ),
    onlyIf(() => !blocked.get() && !crashes.get(), workbench()),
    onlyIf(() => crashes.get(), crashesPage()),
  );
  document.body.append(toolbar(), main, toasts());
  listenForShortcuts();
  effect(() => {
    const first = place.run.get() ? undefined : surroundings.firstRun();
    if (first) openRun(first);
  });
  effect(() => goToOpening(surroundings.firstEvent?.()));
  effect(() => {
    document.title = place.run.get() ? `${place.run.get()} · Retake` : 'Retake';
  });
}
