// Ranges, the selection and traversal.

const markup = '<p>one <b>two <i>three</i></b><!--c--></p><ul><li>four</li><li></li></ul>five';

function nodesOf(root) {
  const nodes = [root];
  for (const node of nodes) nodes.push(...node.childNodes);
  return nodes.map((node, number) => Object.assign(node, { number }));
}

seeded('ranges', 200, ({ stage, pick, below }) => {
  stage.innerHTML = markup;
  const range = document.createRange();
  range.selectNodeContents(stage);
  for (let step = 0; step < 6; step++) {
    const nodes = nodesOf(stage);
    const place = () => [pick(nodes)].flatMap((node) => [node, below((node.length ?? node.childNodes.length) + 1)]);
    const inner = nodes[1 + below(nodes.length)] ?? document.createElement('q');
    const [method, ...args] = pick([
      ['setStart', ...place()],
      ['setStart', ...place()],
      ['setEnd', ...place()],
      ['setEnd', ...place()],
      [pick(['selectNode', 'setStartAfter', 'setEndBefore', 'intersectsNode']), inner],
      [pick(['comparePoint', 'isPointInRange']), ...place()],
      [pick(['cloneContents', 'extractContents', 'deleteContents'])],
      [pick(['insertNode', 'surroundContents']), document.createElement('u')],
    ]);
    const result = outcome(() => range[method](...args));
    log(method, args, result instanceof Node ? new XMLSerializer().serializeToString(result) : result, stage.innerHTML);
    log(method, range.startContainer, range.startOffset, range.endContainer, range.endOffset, String(range), range.commonAncestorContainer);
  }
});

seeded('walkers', 100, ({ stage, pick, below }) => {
  stage.innerHTML = markup;
  const nodes = nodesOf(stage);
  const verdicts = nodes.map(() => pick([1, 1, 2, 3]));
  const args = [stage, pick([NodeFilter.SHOW_ALL, NodeFilter.SHOW_ELEMENT, 5]), below(3) ? (node) => verdicts[node.number] : null];
  const [walker, iterator] = [document.createTreeWalker(...args), document.createNodeIterator(...args)];
  for (let step = 0; step < 15; step++) {
    const move = pick(words('nextNode nextNode previousNode firstChild lastChild nextSibling previousSibling parentNode'));
    log(move, walker[move](), iterator[move]?.());
  }
  pick(nodes.slice(1)).remove();
  log(iterator.referenceNode, iterator.nextNode());
});

evaluates(
  markup,
  'const s = getSelection(); s.setBaseAndExtent(b, 1, a, 0); [s.anchorNode, s.focusNode, s.type, s.rangeCount, s.getRangeAt(0).startContainer, s.containsNode(a.firstChild)]',
  'const s = getSelection(); s.collapse(a.firstChild, 1); s.extend(a.firstChild, 3); [String(s), s.isCollapsed, s.removeAllRanges(), s.anchorNode, s.type]',
);
