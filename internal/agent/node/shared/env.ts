/** The variables that the library reads before the agent runs. Others are stored only when they are read. */
export const READ_AT_BOOT = [
  'HOME',
  'TZ',
  'NODE_DEBUG',
  'NODE_PATH',
  'NODE_NO_WARNINGS',
  'NODE_PENDING_DEPRECATION',
  'NODE_PRESERVE_SYMLINKS',
  'NODE_CLUSTER_SCHED_POLICY',
  'WATCH_REPORT_DEPENDENCIES',
];

/** The value that sums up what a child's variables were, as far as its parent set them. */
export const CHILD_ENV = 'child env';

/** The value that has the names of a time zone that the app has set. */
export const zoneName = (zone: string | undefined) => `zone ${zone}`;

/** Where `process.env` gets its answers. */
export interface EnvSource {
  /** The app is reading the value. */
  read(name: string): string | undefined;
  /** The value, when only the variable's presence matters, as while its name is being listed. */
  peek(name: string): string | undefined;
  write(name: string, value: string | undefined): void;
  names(): string[];
}

/** Makes an object that behaves as `process.env`. */
export function makeEnv(source: EnvSource): Record<string, string | undefined> {
  // util.inspect looks at a proxy's target, and never calls its traps.
  const target = Object.defineProperty({}, Symbol.for('nodejs.util.inspect.custom'), { value: () => ({ ...env }), configurable: true });
  let listed = new Set<string>();
  const write = (name: string | symbol, value: unknown) => {
    source.write(`${name as string}`, `${value}`);
    return true;
  };
  const env: Record<string, string | undefined> = new Proxy(target, {
    get: (_, name) => (typeof name === 'string' ? source.read(name) : undefined) ?? Reflect.get(Object.prototype, name),
    has: (_, name) => (typeof name === 'string' && source.read(name) !== undefined) || name in Object.prototype,
    set: (_, name, value) => write(name, value),
    defineProperty: (_, name, descriptor) => write(name, descriptor.value),
    deleteProperty(_, name) {
      if (typeof name === 'string') source.write(name, undefined);
      return true;
    },
    ownKeys() {
      const names = source.names();
      listed = new Set(names);
      return names;
    },
    getOwnPropertyDescriptor(_, name) {
      if (typeof name !== 'string') return undefined;
      // Object.keys asks this once of each name that it lists, and so must not count as a read.
      const value = listed.delete(name) ? source.peek(name) : source.read(name);
      return value === undefined ? undefined : { value, writable: true, enumerable: true, configurable: true };
    },
  });
  return env;
}
