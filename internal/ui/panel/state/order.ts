import type { Host, Timeline } from '../protocol.ts';

/** A run's events in the merged order. An event's index is its place in that order. */
export class Order {
  readonly run: string;
  readonly hosts: Host[];
  readonly lanes: number[];
  readonly times: number[];
  readonly links: number[];
  readonly #numbers: number[];
  readonly #byHost: number[][];

  constructor(run: string, { hosts, lanes, times, links }: Timeline) {
    this.run = run;
    this.hosts = hosts;
    this.lanes = lanes;
    this.times = times;
    this.links = links;
    this.#byHost = hosts.map(() => []);
    this.#numbers = lanes.map((lane, index) => this.#byHost[lane]?.push(index) ?? 0);
  }

  get length(): number {
    return this.lanes.length;
  }

  nameOf(index: number): string {
    return `${this.hosts[this.lanes[index] ?? -1]?.name}:${this.#numbers[index]}`;
  }

  /** Returns -1 for a name that is no event's. HOST:end is the host's last event. */
  indexOf(event: string): number {
    const [host, number] = event.split(':');
    const indexes = this.onLane(this.hosts.findIndex(({ name }) => name === host));
    return (number === 'end' ? indexes.at(-1) : indexes[Number(number) - 1]) ?? -1;
  }

  /** The indexes of one host's events. */
  onLane(lane: number): number[] {
    return this.#byHost[lane] ?? [];
  }
}
