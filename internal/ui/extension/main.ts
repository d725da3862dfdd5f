// The panel inside DevTools. It must be told where the server is, and finds the inspected tab's recording.

import { start } from '../panel/app.ts';
import { empty, h } from '../panel/lib/dom.ts';
import { computed, effect, remembered, Signal } from '../panel/lib/signal.ts';
import { CallError, call, connect, status } from '../panel/state/client.ts';
import { place } from '../panel/state/place.ts';
import { Resource } from '../panel/state/resource.ts';
import { runs } from '../panel/state/runs.ts';
import { surroundingTheme } from '../panel/state/theme.ts';

const { panels, inspectedWindow, network } = chrome.devtools;

const server = remembered('server', '');
const navigations = new Signal(0);
network.onNavigated.addListener(() => navigations.set(navigations.peek() + 1));

function inspectedPage(): Promise<{ url: string; loaded: number }> {
  const question = '({ url: location.href, loaded: performance.timeOrigin })';
  return new Promise((resolve) => inspectedWindow.eval(question, (page) => resolve({ url: '', loaded: 0, ...(page as object) })));
}

const tabsKnown = computed(() =>
  runs
    .get()
    ?.flatMap(({ id, hosts }) => hosts.map(({ name, events }) => `${id} ${name} ${events > 0}`))
    .join(),
);

const inspected = new Resource(async (superseded) => {
  navigations.get();
  tabsKnown.get();
  const page = await inspectedPage();
  const found = await call('findTab', page, superseded).catch((error) => {
    if (error instanceof CallError && error.code === 'not-found') return undefined;
    throw error;
  });
  return { ...page, ...found };
});

function serverForm(): HTMLElement {
  const label = 'The URL that retake serve printed';
  const url = h('input.field', { type: 'url', pattern: 'https?://.*', required: true, placeholder: label, 'aria-label': label });
  const submit = (event: Event) => {
    event.preventDefault();
    server.set(url.value);
  };
  return h('form', { on: { submit } }, url, h('button.button.primary', {}, 'Connect'));
}

const followTheme = (name: string) => surroundingTheme.set(name === 'dark' ? 'dark' : 'light');
followTheme(panels.themeName);
panels.setThemeChangeHandler(followTheme);

start({
  help: serverForm(),
  firstRun: () => inspected.get()?.run,
  unchosen: () =>
    inspected.show(({ url }) =>
      empty(
        'This tab is in no recording',
        `None has ${url}. Load it through `,
        h('code', {}, 'retake record --web'),
        ', or choose a recording above.',
      ),
    ),
  firstEvent: () => (inspected.get()?.run === place.run.get() ? inspected.get()?.event : undefined),
});

effect(() => {
  const url = URL.parse(server.get());
  if (url) connect(url);
  else status.set('lost');
});
