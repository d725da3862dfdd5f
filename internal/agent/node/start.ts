import { recordIntl } from '../engine/intl.ts';
import { compileAtOnce } from '../engine/wasm.ts';
import { recordAddons } from './addons.ts';
import { recordAsyncHooks } from './async-hooks.ts';
import { recordAtomics } from './atomics.ts';
import { recordCalls } from './calls.ts';
import { recordChildren, recordParent } from './children.ts';
import { recordClocks } from './clocks.ts';
import { recordContexts } from './contexts.ts';
import { recordCrypto } from './crypto.ts';
import { describeProcess, library } from './describe.ts';
import { recordEnvironment, restoreNodeOptions } from './environment.ts';
import { recordFiles } from './files.ts';
import { recordHooks } from './hooks.ts';
import { recordHttp } from './http.ts';
import { recordLifecycle } from './lifecycle.ts';
import { begin, connect, log } from './link.ts';
import { forgetPreload, recordModules } from './modules.ts';
import { exposeHistograms, recordPerformance } from './performance.ts';
import { recordPorts } from './ports.ts';
import { recordRandom } from './random.ts';
import { recordSockets } from './sockets.ts';
import { hideFromStacks } from './stacks.ts';
import { recordStreams } from './streams.ts';
import { recordTimers } from './timers.ts';
import { recordTls } from './tls.ts';
import { noticeProposals, noticeUnsupported } from './unsupported.ts';
import { recordWeak } from './weak.ts';
import { beginWorker, greeting, recordWorkers } from './workers.ts';
import { recordZlib } from './zlib.ts';

/** Each part has a twin of the same name in coordinator/node. */
const parts = [
  hideFromStacks,
  recordFiles,
  recordRandom,
  recordCrypto,
  recordCalls,
  recordClocks,
  recordTimers,
  recordStreams,
  recordSockets,
  recordChildren,
  recordHttp,
  recordTls,
  recordZlib,
  recordAddons,
  recordAsyncHooks,
  recordAtomics,
  recordWeak,
  recordPerformance,
  recordContexts,
  recordModules,
  recordHooks,
  recordPorts,
  recordWorkers,
  recordEnvironment,
  recordLifecycle,
];

restoreNodeOptions();
exposeHistograms();
connect((descriptor) => describeProcess(descriptor, greeting?.argumentCount), library());
for (const install of parts) install();
recordIntl((name, value) => log.value(name, value));
noticeProposals();
compileAtOnce();
forgetPreload();
if (greeting) beginWorker(greeting);
else begin('main');
recordParent();
noticeUnsupported();
