// The graph is laid out in a band for each host, with causes above their effects. The main line
// takes the first column of each band, and other causes stand beside it.

import { clamp } from '../lib/format.ts';
import type { Edge, Node } from '../protocol.ts';
import { hostOf } from '../state/place.ts';

export const CARD_HEIGHT = 42;
const ROW_GAP = 20;
const COLUMN_GAP = 12;
const TOP = 10;

export interface Box {
  x: number;
  y: number;
}

export interface Layout {
  bands: { host: string; width: number }[];
  cardWidth: number;
  width: number;
  height: number;
  boxes: Map<number, Box>;
}

/** Counts each node's row from the bottom, so that a cause stands just above the first thing that it led to. */
function rowsOf(nodes: Node[], edges: Edge[]): Map<number, number> {
  const effects = Map.groupBy(edges, ({ from }) => from);
  const rows = new Map<number, number>();
  for (const { id } of nodes.toReversed()) rows.set(id, Math.max(-1, ...(effects.get(id) ?? []).map(({ to }) => rows.get(to) ?? -1)) + 1);
  return rows;
}

/** `nodes` are in the order in which they happened. */
export function layOut(nodes: Node[], edges: Edge[], main: Set<number>, room: number): Layout {
  const rows = rowsOf(nodes, edges);
  const topRow = Math.max(0, ...rows.values());
  const mainFirst = (a: Node, b: Node) => Number(main.has(b.id)) - Number(main.has(a.id));
  const grids = Array.from(
    Map.groupBy(nodes, ({ event }) => hostOf(event)),
    ([host, own]) => {
      const byRow = Map.groupBy(own.toSorted(mainFirst), ({ id }) => rows.get(id) ?? 0);
      return { host, byRow, columns: Math.max(...Array.from(byRow.values(), (row) => row.length)) };
    },
  );
  const columns = grids.reduce((sum, grid) => sum + grid.columns, 0);
  const cardWidth = clamp(Math.floor((room - COLUMN_GAP * (columns + grids.length)) / columns), 148, 300);
  const boxes = new Map<number, Box>();
  let width = 0;
  const bands = grids.map(({ host, byRow, columns }) => {
    for (const [row, own] of byRow) {
      const y = TOP + (topRow - row) * (CARD_HEIGHT + ROW_GAP);
      for (const [column, { id }] of own.entries()) boxes.set(id, { x: width + COLUMN_GAP + column * (cardWidth + COLUMN_GAP), y });
    }
    const band = { host, width: COLUMN_GAP + columns * (cardWidth + COLUMN_GAP) };
    width += band.width;
    return band;
  });
  return { bands, cardWidth, boxes, width, height: TOP + (topRow + 1) * (CARD_HEIGHT + ROW_GAP) };
}

/** The SVG path of an edge. */
export function route(from: Box, to: Box, cardWidth: number): string {
  const [x0, y0] = [from.x + cardWidth / 2, from.y + CARD_HEIGHT];
  const middle = to.y + CARD_HEIGHT / 2;
  if (from.x !== to.x) {
    // Down, and in at the side. From the row above, that never crosses a card of its own row.
    const x1 = from.x < to.x ? to.x - 1 : to.x + cardWidth + 1;
    return `M${x0} ${y0}C${x0} ${middle} ${x0} ${middle} ${x1} ${middle}`;
  }
  if (to.y - y0 === ROW_GAP) return `M${x0} ${y0}V${to.y - 1}`;
  const side = from.x - COLUMN_GAP - 2;
  return `M${from.x} ${y0 - 12}C${side} ${y0} ${side} ${to.y} ${to.x - 1} ${to.y + 12}`;
}
