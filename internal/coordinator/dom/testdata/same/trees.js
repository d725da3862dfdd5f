// Seeded operations on trees, watched by an observer, live lists, a range and the digest.

const snippets = [
  '',
  'text',
  '<b id="x">bold</b> and <i class="p q">more</i>',
  '<li>1<li class="p">2',
  '<!--note--><p title="a&amp;b">é😀</p>',
  '<svg viewBox="0 0 1 1"><circle r="1"/></svg>',
  '<template><u>in</u></template>',
];
const positions = ['beforebegin', 'afterbegin', 'beforeend', 'afterend'];

function operations({ below, pick }, pool) {
  const any = () => pick(pool);
  const element = () => pick(pool.filter((node) => node.nodeType === 1));
  const data = () => pick(pool.filter((node) => node.nodeType === 3 || node.nodeType === 8));
  const child = (parent) => pick([null, ...parent.childNodes]);
  const several = (parent) =>
    Array.from({ length: below(3) }, any).map((node) => (below(3) && !node.contains(parent) ? node : 'str'));
  const text = () => pick(['', 'text', 'x y', '<&>']);
  const name = () => pick(['id', 'class', 'data-x', 'TITLE']);
  const value = () => pick(['x', 'p', 'q p', '']);
  const call = (target, method, ...args) => [target, method, args, outcome(() => target[method](...args))];
  const set = (target, key, to) => [target, key, to, outcome(() => void (target[key] = to))];
  const within = (action) => () => action(element());
  return [
    () => call(element(), 'appendChild', any()),
    () => call(any(), 'appendChild', any()),
    within((parent) => call(parent, 'insertBefore', any(), child(parent))),
    within((parent) => call(parent, 'replaceChild', any(), child(parent))),
    within((parent) => call(parent, 'removeChild', child(parent))),
    within((parent) => call(parent, pick(['append', 'prepend', 'replaceChildren']), ...several(parent))),
    within((node) => call(node, pick(['before', 'after', 'replaceWith', 'remove']), ...several(node.parentNode))),
    () => call(data(), pick(['before', 'after', 'replaceWith', 'remove']), text()),
    () => call(element(), 'insertAdjacentHTML', pick(positions), pick(snippets)),
    () => call(element(), 'insertAdjacentText', pick(positions), text()),
    () => call(element(), 'insertAdjacentElement', pick(positions), element()),
    () => set(element(), pick(['innerHTML', 'outerHTML']), pick(snippets)),
    () => set(any(), pick(['textContent', 'nodeValue']), text()),
    () => set(element(), 'innerText', pick(['', 'text', 'a\nb'])),
    () => call(data(), 'replaceData', below(3), below(3), text()),
    () => call(data(), 'splitText', below(3)),
    () => call(element(), 'normalize'),
    () => call(any(), 'cloneNode', below(2) === 1),
    () => call(element(), 'setAttribute', name(), value()),
    () => call(element(), pick(['removeAttribute', 'toggleAttribute', 'getAttribute']), name()),
    () => call(element().classList, pick(['add', 'remove', 'toggle', 'replace']), pick(['p', 'q']), pick(['p', 'r'])),
    () => set(element().dataset, 'x', value()),
    () => call(any(), pick(['contains', 'isEqualNode']), any()),
    () => [any().compareDocumentPosition(any())].map((mask) => (mask & 1 ? 'apart' : mask)),
    () => call(document, 'getElementById', value()),
  ];
}

seeded('trees', 50, (random) => {
  const { stage, pick } = random;
  stage.innerHTML = '<ul><li id="x">one</li><li class="p">two</li></ul><p>three<!--four--><span></span></p>';
  const pool = [document.createDocumentFragment(), document.createElement('div'), document.createTextNode('free')];
  const admit = (node) => {
    if (node !== stage && !pool.includes(node)) pool.push(node);
    node.number = pool.indexOf(node);
    node.childNodes.forEach(admit);
  };
  const observer = new MutationObserver(() => {});
  observer.observe(stage, { subtree: true, childList: true, attributeOldValue: true, characterDataOldValue: true });
  const lists = [stage.childNodes, stage.children, stage.getElementsByTagName('LI'), stage.getElementsByClassName('p')];
  const range = document.createRange();
  range.setStart(stage.firstChild.firstChild.firstChild, 1);
  range.setEnd(stage.lastChild, 1);
  const choices = operations(random, pool);
  agent.takeChanges();
  for (let step = 0; step < 25; step++) {
    [stage, ...pool].forEach(admit);
    const done = pick(choices)();
    log(...done);
    log(done[1], stage.innerHTML, ...lists);
    const fields = words('type target addedNodes removedNodes previousSibling nextSibling attributeName oldValue');
    log(done[1], ...observer.takeRecords().map((record) => fields.map((field) => record[field])));
    log(done[1], range.startContainer, range.startOffset, range.endContainer, range.endOffset);
    if (step % 3 === 0) log(agent.takeChanges(), agent.nameOf(pick(pool)));
  }
  observer.disconnect();
});
