import { installShared } from './shared.ts';
import { installWeak } from './weak.ts';

export { isShared } from './shared.ts';

export function install(): void {
  installWeak();
  installShared();
}
