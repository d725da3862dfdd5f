// The twin of Gist in coordinator/dom/tree/rows.go.

import { hash } from '../shared/surface.ts';
import { parentOf, reader, typeOf } from './names.ts';

const firstOf = reader<Node | null>(globalThis.Node?.prototype, 'firstChild');
const nextOf = reader<Node | null>(globalThis.Node?.prototype, 'nextSibling');

/** A hash of the start of a node's text. */
export function gistOf(root: Node): string {
  let text = '';
  for (let at: Node | null = root, visited = 0; at && visited < 24 && text.length < 64; visited++) {
    if (typeOf(at) === 3) text += at.nodeValue;
    let next = firstOf(at);
    for (; !next && at !== root; at = parentOf(at) as Node) next = nextOf(at);
    at = next;
  }
  return hash(text.slice(0, 64));
}
