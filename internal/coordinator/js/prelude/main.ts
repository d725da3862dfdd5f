import { findOwners } from '../../../agent/engine/owners.ts';
import { installAny } from './any.ts';
import { installDisposal } from './dispose.ts';
import { installFromAsync } from './fromasync.ts';
import { installIntl } from './intl.ts';
import { type Natives, natives } from './natives.ts';
import { installShared } from './shared.ts';
import { installWasm } from './wasm.ts';
import { installWeak } from './weak.ts';

export { standardGlobals } from '../../../agent/engine/owners.ts';
export { globalOver } from './context.ts';
export { Resources } from './dispose.ts';
export { isShared } from './shared.ts';
export { wasmError } from './wasm.ts';

export function listOwners(): [string, object][] {
  return [...findOwners()];
}

export function install(given: Natives): void {
  Object.assign(natives, given);
  installWeak();
  installShared();
  installIntl();
  installFromAsync();
  installAny();
  installWasm();
  installDisposal();
}
