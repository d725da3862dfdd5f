// Draws the lanes. The work for marks goes by the width in pixels, not by the number of events.

import { lowerBound, seconds } from '../lib/format.ts';
import type { Order } from '../state/order.ts';
import type { Axis } from './axis.ts';

export interface Scene {
  order: Order;
  axis: Axis;
  width: number;
  laneHeight: number;
  /** The middle of each lane, or undefined for one that is hidden. */
  middles: (number | undefined)[];
  selected: number;
  failures: number[];
  /** The events that the answer in the Why tab goes through. */
  story: Set<number>;
  /** Each lane's events that the search found, if there is one. */
  found: number[][] | undefined;
  colour(name: string): string;
}

export const RULER_HEIGHT = 16;
export const HOST_COLOURS = 8;
const TICK_SPACING = 130;
/** With less room than this for each, arrows are a blur, and only those that matter are drawn. */
const PIXELS_PER_ARROW = 3;

type Pen = CanvasRenderingContext2D;

export function paint(pen: Pen, scene: Scene, height: number): void {
  paintRuler(pen, scene, height);
  paintLinks(pen, scene);
  scene.middles.forEach((y, lane) => {
    if (y === undefined) return;
    pen.fillStyle = scene.colour(`host-${lane % HOST_COLOURS}`);
    pen.globalAlpha = 0.25;
    pen.fillRect(0, y - 0.5, scene.width, 1);
    pen.globalAlpha = scene.found ? 0.2 : 1;
    paintMarks(pen, scene, scene.order.onLane(lane), y);
    pen.globalAlpha = 1;
    if (scene.found) paintMarks(pen, scene, scene.found[lane] ?? [], y);
  });
  paintSelection(pen, scene, height);
  for (const index of scene.story) paintBadge(pen, scene, index, 'accent', '');
  for (const index of scene.failures) paintBadge(pen, scene, index, 'bad-solid', '!');
}

function middleOf({ middles, order }: Scene, index: number): number | undefined {
  return middles[order.lanes[index] ?? -1];
}

function paintRuler(pen: Pen, { axis, order, width, colour }: Scene, height: number): void {
  pen.font = `10px ${colour('sans')}`;
  pen.textBaseline = 'middle';
  pen.textAlign = 'left';
  for (
    let index = axis.indexAt(0);
    index < order.length && axis.x(index) < width - 50;
    index = Math.max(index + 1, axis.indexAt(axis.x(index) + TICK_SPACING))
  ) {
    const x = Math.round(axis.x(index));
    pen.fillStyle = colour('line-soft');
    pen.fillRect(x, 3, 1, height);
    pen.fillStyle = colour('text-faint');
    pen.fillText(seconds(order.times[index] ?? 0), x + 5, RULER_HEIGHT / 2 + 1);
  }
}

function paintMarks(pen: Pen, { axis, width, laneHeight }: Scene, indexes: number[], y: number): void {
  const height = Math.round(laneHeight * 0.5);
  pen.beginPath();
  for (let at = lowerBound(indexes, axis.indexAt(-3)); at < indexes.length; ) {
    const x = axis.x(indexes[at] ?? 0);
    if (x > width + 3) break;
    pen.roundRect(Math.round(x) - 1, y - height / 2, 3, height, 1);
    at = Math.max(at + 1, lowerBound(indexes, axis.indexAt(x + 2)));
  }
  pen.fill();
}

function paintLinks(pen: Pen, scene: Scene): void {
  const { order, axis, width, selected, story } = scene;
  const [first, end] = [axis.indexAt(0), axis.indexAt(width)];
  const [ordinary, notable]: [number[], number[]] = [[], []];
  for (let at = 0; at < order.links.length; at += 2) {
    const [from, to] = [order.links[at] ?? 0, order.links[at + 1] ?? 0];
    if (to < first || from >= end) continue;
    (from === selected || to === selected || (story.has(from) && story.has(to)) ? notable : ordinary).push(at);
  }
  const draw = (links: number[], colour: string, lineWidth: number) => {
    pen.strokeStyle = pen.fillStyle = scene.colour(colour);
    pen.lineWidth = lineWidth;
    for (const at of links) paintArrow(pen, scene, order.links[at] ?? 0, order.links[at + 1] ?? 0);
  };
  if (ordinary.length * PIXELS_PER_ARROW < width) draw(ordinary, 'arrow', 1);
  draw(notable.slice(0, width), 'accent', 1.5);
}

function paintArrow(pen: Pen, scene: Scene, from: number, to: number): void {
  const [fromY, toY] = [middleOf(scene, from), middleOf(scene, to)];
  if (fromY === undefined || toY === undefined || fromY === toY) return;
  const clear = Math.sign(toY - fromY) * (scene.laneHeight / 4 + 1);
  const [x0, y0, x1, y1] = [scene.axis.x(from) + 0.5, fromY + clear, scene.axis.x(to) + 0.5, toY - clear];
  pen.beginPath();
  pen.moveTo(x0, y0);
  pen.lineTo(x1, y1);
  pen.stroke();
  const angle = Math.atan2(y1 - y0, x1 - x0);
  pen.beginPath();
  pen.moveTo(x1, y1);
  for (const side of [-0.45, 0.45]) pen.lineTo(x1 - 5 * Math.cos(angle + side), y1 - 5 * Math.sin(angle + side));
  pen.fill();
}

function paintSelection(pen: Pen, scene: Scene, height: number): void {
  if (scene.selected < 0) return;
  const x = Math.round(scene.axis.x(scene.selected)) + 0.5;
  pen.fillStyle = scene.colour('text');
  pen.globalAlpha = 0.55;
  pen.fillRect(x - 0.5, 0, 1, height);
  pen.globalAlpha = 1;
  pen.fill(new Path2D(`M${x - 4.5} 0h9l-4.5 6z`));
  paintBadge(pen, scene, scene.selected, 'text', '');
}

function paintBadge(pen: Pen, scene: Scene, index: number, colour: string, sign: string): void {
  const [x, y] = [Math.round(scene.axis.x(index)) + 0.5, middleOf(scene, index)];
  if (y === undefined) return;
  pen.fillStyle = scene.colour(colour);
  pen.strokeStyle = scene.colour('surface');
  pen.lineWidth = 3;
  pen.beginPath();
  pen.arc(x, y, Math.min(sign ? 6.5 : 4, scene.laneHeight / 2), 0, 2 * Math.PI);
  pen.stroke();
  pen.fill();
  pen.fillStyle = '#fff';
  pen.font = `bold 10px ${scene.colour('sans')}`;
  pen.textAlign = 'center';
  pen.fillText(sign, x, y + 0.5);
}
