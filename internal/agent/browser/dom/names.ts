// The twin of NameOf in coordinator/dom/tree/names.go, which describes the names.

const plain = /^[-\w]+$/;

// A form's controls hide its members, and a page may patch a prototype: go by the originals.
// A worker has none of them.
export function reader<T>(prototype: object | undefined, name: string): (node: Node) => T {
  const get = Object.getOwnPropertyDescriptor(prototype ?? {}, name)?.get as (this: Node) => T;
  return get && Function.prototype.call.bind(get);
}
export const parentOf = reader<Node | null>(globalThis.Node?.prototype, 'parentNode');
const previousOf = reader<Node | null>(globalThis.Node?.prototype, 'previousSibling');
const localNameOf = reader<string>(globalThis.Element?.prototype, 'localName');
const getAttribute = globalThis.Element?.prototype.getAttribute;
const getElementById = globalThis.Document?.prototype.getElementById;

export const typeOf = reader<number>(globalThis.Node?.prototype, 'nodeType');

/** A node's parent, or the host of a shadow root. */
export function outerOf(node: Node): Node | null {
  return node instanceof ShadowRoot ? node.host : parentOf(node);
}

function tagOf(node: Node): string {
  const type = typeOf(node);
  if (type !== 1) return `(${type})`;
  const tag = localNameOf(node);
  return plain.test(tag) ? tag : '*';
}

const firstPlain = /(?<![^ \t\n\r\f])[-\w]+(?![^ \t\n\r\f])/;

function firstClass(node: Node): string {
  const classes = typeOf(node) === 1 && getAttribute.call(node, 'class');
  return (classes && firstPlain.exec(classes)?.[0]) || '';
}

function stepOf(node: Node): string {
  const tag = tagOf(node);
  const first = firstClass(node);
  let alike = 1;
  let sameTag = 1;
  for (let sibling = previousOf(node); sibling; sibling = previousOf(sibling)) {
    if (tagOf(sibling) !== tag) continue;
    sameTag++;
    if (firstClass(sibling) === first) alike++;
  }
  return `${tag}${first && `.${first}`}${alike > 1 ? `:${alike}` : ''}${sameTag === alike ? '' : `~${sameTag}`}`;
}

/** Names a node that is in the document. */
export function nameOf(node: Node): string | undefined {
  if (node === document) return 'document';
  const id = typeOf(node) === 1 ? getAttribute.call(node, 'id') : null;
  if (id && plain.test(id) && getElementById.call(document, id) === node) return `#${id}`;
  const outer = outerOf(node);
  if (outer === document) return stepOf(node);
  const start = outer && nameOf(outer);
  return start ? `${start} > ${node instanceof ShadowRoot ? '::shadow' : stepOf(node)}` : undefined;
}
