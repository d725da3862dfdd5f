import { fill, h, iconButton, live } from '../lib/dom.ts';
import { clamp, lowerBound, seconds } from '../lib/format.ts';
import { toggle } from '../lib/layout.ts';
import { effect, remembered, Signal, untracked } from '../lib/signal.ts';
import type { Order } from '../state/order.ts';
import { failures, goTo } from '../state/pause.ts';
import { hiddenHosts, matches, order, rowOf, runId, selectedIndex } from '../state/runs.ts';
import { theme } from '../state/theme.ts';
import { storyEvents } from '../state/why.ts';
import { eventChip, eventWords, hostColour } from '../views/parts.ts';
import { Axis, type Range, spread } from './axis.ts';
import { paint, RULER_HEIGHT } from './paint.ts';

const REACH = 12; // how near the pointer must be to an event, in pixels
const lowWindow = matchMedia('(max-height: 520px)');

const range = new Signal<Range>(undefined);
const toScale = remembered('timeline.toScale', false);
const width = new Signal(0);
const laneHeight = new Signal(0);
const hovered = new Signal<{ index: number; x: number; y: number } | undefined>(undefined);

let laidOut: { events?: Order; scaled?: boolean; places: Float64Array } = { places: new Float64Array() };

/** Worked out when it is read, not in an effect, so that a drawing never has one run's events and another's places. */
function places(): Float64Array {
  const [events, scaled] = [order.get(), toScale.get()];
  if (events !== laidOut.events || scaled !== laidOut.scaled)
    laidOut = { events, scaled, places: spread(events ?? { times: [], links: [] }, scaled) };
  return laidOut.places;
}

const axis = () => new Axis(places(), range.get(), width.get());
const zoom = (factor: number, x = clamp(axis().x(selectedIndex.get()), 0, width.get())) => range.set(axis().zoomed(factor, x));

function middles(): (number | undefined)[] {
  const hosts = order.get()?.hosts ?? [];
  return hosts.map(({ name }, lane) => (hiddenHosts.get().has(name) ? undefined : RULER_HEIGHT + (lane + 0.5) * laneHeight.get()));
}

/** The event nearest to the pointer: on its lane, or on any if it is over the ruler. */
function eventAt(x: number, y: number): number | undefined {
  const events = order.get();
  const lane = Math.floor((y - RULER_HEIGHT) / laneHeight.get());
  const lanes = middles().flatMap((middle, at) => (middle !== undefined && (lane < 0 || at === lane) ? [events?.onLane(at) ?? []] : []));
  const distance = (index: number) => Math.abs(axis().x(index) - x);
  const near = lanes.flatMap((indexes) => {
    const after = lowerBound(indexes, axis().indexAt(x));
    return indexes.slice(Math.max(after - 1, 0), after + 1);
  });
  return near.filter((index) => lane < 0 || distance(index) < REACH).sort((a, b) => distance(a) - distance(b))[0];
}

function select(index: number | undefined): void {
  const events = order.get();
  if (events && index !== undefined && index >= 0 && index < events.length) goTo(events.nameOf(index));
}

/** Selects the next or the previous of the events that the filters leave. */
export function selectNeighbour(direction: 1 | -1, among = matches.get()): void {
  const from = selectedIndex.get();
  select(among ? among[direction > 0 ? lowerBound(among, from + 1) : lowerBound(among, from) - 1] : from + direction);
}

function listen(canvas: HTMLCanvasElement): void {
  let drag: { x: number; moved: boolean } | undefined;
  canvas.addEventListener('pointerdown', (event) => {
    canvas.setPointerCapture(event.pointerId);
    drag = { x: event.offsetX, moved: false };
  });
  canvas.addEventListener('pointermove', (event) => {
    if (drag && (drag.moved || Math.abs(event.offsetX - drag.x) > 3)) {
      range.set(axis().panned(drag.x - event.offsetX));
      drag = { x: event.offsetX, moved: true };
    }
    const index = drag ? undefined : eventAt(event.offsetX, event.offsetY);
    hovered.set(index === undefined ? undefined : { index, x: event.clientX, y: event.clientY });
  });
  canvas.addEventListener('pointerup', (event) => {
    if (drag && !drag.moved) select(eventAt(event.offsetX, event.offsetY));
    drag = undefined;
  });
  canvas.addEventListener('pointerleave', () => hovered.set(undefined));
  canvas.addEventListener('wheel', (event) => {
    event.preventDefault();
    hovered.set(undefined);
    if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) range.set(axis().panned(event.deltaX || event.deltaY));
    else zoom(Math.exp(-event.deltaY / 300), event.offsetX);
  });
  const keys: Record<string, () => void> = {
    ArrowLeft: () => selectNeighbour(-1),
    ArrowRight: () => selectNeighbour(1),
    '+': () => zoom(2),
    '=': () => zoom(2),
    '-': () => zoom(0.5),
    '0': () => range.set(undefined),
  };
  canvas.addEventListener('keydown', (event) => keys[event.key]?.());
}

function draw(canvas: HTMLCanvasElement, found: number[][] | undefined): void {
  const events = order.get();
  const height = RULER_HEIGHT + (events?.hosts.length ?? 0) * laneHeight.get() + 3;
  canvas.width = width.get() * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  canvas.style.height = `${height}px`;
  const pen = canvas.getContext('2d');
  if (!pen || !events) return;
  pen.scale(devicePixelRatio, devicePixelRatio);
  theme.get();
  const style = getComputedStyle(document.documentElement);
  const indexes = (names: string[]) => names.map((name) => events.indexOf(name)).filter((index) => index >= 0);
  const scene = {
    order: events,
    axis: axis(),
    width: width.get(),
    laneHeight: laneHeight.get(),
    middles: middles(),
    selected: selectedIndex.get(),
    failures: indexes(failures().map(({ event }) => event)),
    story: new Set(indexes(storyEvents())),
    found,
    colour: (name: string) => style.getPropertyValue(`--${name}`),
  };
  paint(pen, scene, height);
}

function laneLabels(): HTMLElement[] {
  return (order.get()?.hosts ?? []).map(({ name, events }) => {
    const hidden = new Set(hiddenHosts.get());
    const shown = !hidden.delete(name);
    if (shown) hidden.add(name);
    const title = `${name}: ${events} events. Click to ${shown ? 'hide' : 'show'} them.`;
    const attributes = {
      type: 'button',
      title,
      'aria-pressed': shown,
      style: hostColour(name),
      on: { click: () => hiddenHosts.set(hidden) },
    };
    return h('button.lane', attributes, name);
  });
}

function tooltip(): HTMLElement {
  const tip = h('div.popover.tip', { role: 'tooltip' });
  effect(() => {
    const [events, over] = [order.get(), hovered.get()];
    tip.hidden = !events || !over;
    if (!events || !over) return;
    fill(
      tip,
      eventChip(events.nameOf(over.index)),
      eventWords(rowOf(events, over.index)),
      h('time', {}, seconds(events.times[over.index] ?? 0)),
    );
    tip.style.left = `${clamp(over.x - 40, 4, innerWidth - tip.offsetWidth - 4)}px`;
    tip.style.top = `${over.y + 18}px`;
  });
  return tip;
}

export function timeline(): HTMLElement {
  const label = 'Timeline. Left and right arrows select events; plus, minus and zero zoom.';
  const canvas = h('canvas', { tabindex: 0, role: 'application', 'aria-label': label });
  const controls = [
    iconButton('zoomIn', 'Zoom in', () => zoom(2), '+'),
    iconButton('zoomOut', 'Zoom out', () => zoom(0.5), '-'),
    iconButton('fit', 'Show the whole run', () => range.set(undefined), '0'),
    toggle('clock', 'Draw time to scale', toScale),
  ];
  const lanes = h('div.lanes', {}, live(h('div.lane-labels'), laneLabels), h('div.lane-canvas', {}, canvas));
  const element = h('section.timeline', { 'aria-label': 'Timeline' }, lanes, h('div.timeline-controls', {}, controls), tooltip());
  new ResizeObserver(() => width.set(canvas.clientWidth)).observe(canvas);
  const fitLanes = () => laneHeight.set(lowWindow.matches ? 12 : 22);
  lowWindow.addEventListener('change', fitLanes);
  fitLanes();
  listen(canvas);

  const found = new Signal<number[][] | undefined>(undefined);
  effect(() => {
    const [events, indexes] = [order.get(), matches.get()];
    const byLane = events?.hosts.map((): number[] => []);
    for (const index of indexes ?? []) byLane?.[events?.lanes[index] ?? -1]?.push(index);
    found.set(indexes && byLane);
  });
  effect(() => element.style.setProperty('--lane', `${laneHeight.get()}px`));
  effect(() => {
    runId.get();
    toScale.get();
    range.set(undefined);
  });
  effect(() => {
    const index = selectedIndex.get();
    if (index >= 0) range.set(untracked(axis).showing(index));
  });
  effect(() => draw(canvas, found.get()));
  return element;
}
