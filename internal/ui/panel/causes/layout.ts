// The graph is laid out as a sequence diagram is: a column for each host, and time going down.
// So a node's place says where and when it was, and unfolding one does not rearrange the rest.

import type { Graph } from '../protocol.ts';
import { hostOf } from '../state/place.ts';

export const CARD_HEIGHT = 44;
const ROW_GAP = 16;
const TOP = 12;
/** The room left of each column, through which its edges pass. */
export const COLUMN_GAP = 28;

export interface Box {
  x: number;
  y: number;
}

export interface Layout {
  hosts: string[];
  cardWidth: number;
  height: number;
  boxes: Map<number, Box>;
}

export function layOut({ nodes, edges }: Graph, room: number): Layout {
  const hosts = [...new Set(nodes.map(({ event }) => hostOf(event)))];
  const cardWidth = Math.max(140, Math.min(320, Math.floor((room - 12) / hosts.length) - COLUMN_GAP));
  const causes = Map.groupBy(edges, ({ to }) => to);
  const free = hosts.map(() => TOP);
  const boxes = new Map<number, Box>();
  for (const { id, event } of nodes) {
    const column = hosts.indexOf(hostOf(event));
    const x = COLUMN_GAP + column * (cardWidth + COLUMN_GAP);
    let y = free[column] ?? TOP;
    for (const { from } of causes.get(id) ?? []) {
      const cause = boxes.get(from);
      // An edge that skips a column must pass under what is there.
      if (cause && cause.x !== x)
        y = Math.max(y, cause.y + (Math.abs(cause.x - x) > cardWidth + COLUMN_GAP ? CARD_HEIGHT + ROW_GAP : ROW_GAP));
    }
    boxes.set(id, { x, y });
    free[column] = y + CARD_HEIGHT + ROW_GAP;
  }
  return { hosts, cardWidth, boxes, height: Math.max(TOP, ...free) };
}

/** The SVG path of an edge. */
export function route(from: Box, to: Box, cardWidth: number): string {
  const [y0, y1] = [from.y + CARD_HEIGHT / 2, to.y + CARD_HEIGHT / 2];
  if (from.x !== to.x) {
    const [x0, x1] = from.x < to.x ? [from.x + cardWidth, to.x - 1] : [from.x, to.x + cardWidth + 1];
    return `M${x0} ${y0}C${(x0 + x1) / 2} ${y0} ${(x0 + x1) / 2} ${y1} ${x1} ${y1}`;
  }
  if (to.y - from.y === CARD_HEIGHT + ROW_GAP) return `M${from.x + cardWidth / 2} ${from.y + CARD_HEIGHT}V${to.y - 1}`;
  const side = from.x - Math.min(COLUMN_GAP + 4, 14 + Math.abs(y1 - y0) / 20);
  return `M${from.x} ${y0 + 6}C${side} ${y0 + 6} ${side} ${y1 - 6} ${to.x - 1} ${y1 - 6}`;
}
