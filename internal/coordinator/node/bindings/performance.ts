import type { Fn, Json } from '../../../agent/node/shared/types.ts';
import { fromLoop } from './callbacks.ts';
import { codec, keep, logged } from './log.ts';
import { handlers } from './loop.ts';
import { binding, define, ignore, library } from './registry.ts';

let observe: Fn | undefined;

ignore(
  'performance',
  'installGarbageCollectionTracking',
  'removeGarbageCollectionTracking',
  'updateGarbageCollectionTracking',
  'notify',
  'markBootstrapComplete',
);
define('performance', (target) => {
  (target.observerCounts as Uint32Array).fill(0);
  target.setupObservers = (given: Fn) => {
    observe = given;
  };
});

handlers['performance entry'] = ({ data }) => void fromLoop(undefined, () => observe?.(...(codec.decode(data as Json) as unknown[])));

export function startPerformance(): void {
  const { prototype } = library.require<{ Event: Fn }>('internal/event_target').Event;
  const { get } = Object.getOwnPropertyDescriptor(prototype, 'timeStamp') as { get: Fn };
  Object.defineProperty(prototype, 'timeStamp', {
    get() {
      return logged('Event.timeStamp') ?? keep('Event.timeStamp', get.call(this));
    },
  });
}

export function startLoop(): void {
  binding<{ milestones: Float64Array }>('performance').milestones.set(logged<number[]>('milestones') ?? []);
}
