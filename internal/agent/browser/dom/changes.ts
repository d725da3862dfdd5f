// The twin of coordinator/dom/changes.go: the two must give the same text to the byte.

import { nameOf, outerOf, reader, typeOf } from './names.ts';

/** What to observe on the document, and on each shadow root, for describeChanges. */
export const observed: MutationObserverInit = {
  subtree: true,
  childList: true,
  attributeOldValue: true,
  characterDataOldValue: true,
};

const comparedStyles =
  /^ ?(display|visibility|position|opacity|z-index|color|(min-|max-)?(width|height)|top|right|bottom|left): ?(rgba?\()?[^(]*$/;
const outerHTML = reader<string>(globalThis.Element?.prototype, 'outerHTML');
const getAttributeNS = globalThis.Element?.prototype.getAttributeNS;

function comparableStyle(text: string): string {
  let kept = '';
  for (const declaration of text.split(';')) {
    if (comparedStyles.test(declaration)) kept += `${declaration.replace(/^ |(\.\d)\d+/g, '$1')};`;
  }
  return kept;
}

/** How a digest puts a subtree: as HTML, with only the styles that it covers. */
export function describeNew(node: Node): string {
  if (typeOf(node) !== 1) return node.nodeValue ?? '';
  let styles = '';
  const html = outerHTML(node).replace(/ (style|nonce)="([^"]*)"/g, (_, name: string, value: string) => {
    if (name === 'style') styles += comparableStyle(value);
    return '';
  });
  return html + styles;
}

/** Says how the value that a record is about differs now from the record's old one, if it does. */
function describeValue({ target, attributeName: name, attributeNamespace, oldValue }: MutationRecord): string {
  if (name === null) return oldValue === target.nodeValue ? '' : ` = ${target.nodeValue}`;
  const text = (value: string | null): string => {
    if (name === 'style') return `=${comparableStyle(value ?? '')}`;
    return value === null ? ' removed' : `=${value}`;
  };
  const now = text(getAttributeNS.call(target, attributeNamespace, name));
  return name === 'nonce' || now === text(oldValue) ? '' : ` @${name}${now}`;
}

/** Describes the net change that the records of one event make to the document. */
export function describeChanges(records: MutationRecord[]): string {
  const added = new Set<Node>();
  const emptied = new Set<Node>();
  const firsts = new Map<Node, Map<string, MutationRecord>>();
  for (const record of records) {
    if (record.type === 'childList') {
      for (const node of record.addedNodes) added.add(node);
      if (record.removedNodes.length > 0) emptied.add(record.target);
      continue;
    }
    const values = firsts.get(record.target) ?? new Map<string, MutationRecord>();
    const key = `${record.attributeNamespace} ${record.attributeName}`;
    if (!values.has(key)) firsts.set(record.target, values.set(key, record));
  }
  const settled = (start: Node | null): boolean => {
    let node = start;
    while (node && node !== document && !added.has(node)) node = outerOf(node);
    return node === document;
  };
  const lines: string[] = [];
  for (const node of added) {
    if (settled(outerOf(node))) lines.push(`${nameOf(node)} + ${describeNew(node)}\n`);
  }
  for (const parent of emptied) {
    if (settled(parent)) lines.push(`${nameOf(parent)} children ${parent.childNodes.length}\n`);
  }
  for (const [node, values] of firsts) {
    if (!settled(node)) continue;
    for (const change of [...values.values()].map(describeValue)) {
      if (change) lines.push(`${nameOf(node)}${change}\n`);
    }
  }
  return lines.sort().join('');
}
