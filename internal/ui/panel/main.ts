import { start } from './app.ts';
import { h } from './lib/dom.ts';
import { connect } from './state/client.ts';
import { runs } from './state/runs.ts';

start({
  help: h('p.dim', {}, 'Open the whole URL that ', h('code', {}, 'retake serve'), ' printed.'),
  firstRun: () => runs.get()?.[0]?.id,
});
connect(new URL(location.href));
