// Custom elements, shadow trees and slots.

let defined = 0;

seeded('custom elements', 80, async ({ stage, pick }) => {
  const tag = `x-${++defined}`;
  let made = 0;
  class Custom extends HTMLElement {
    static observedAttributes = ['a'];
    constructor() {
      super();
      this.number = ++made;
      log('made', this, this.isConnected, this.getAttribute('a'));
    }
    connectedCallback() {
      log('connected', this, this.isConnected, this.childNodes.length);
    }
    disconnectedCallback() {
      log('disconnected', this, this.isConnected);
    }
    adoptedCallback() {
      log('adopted', this);
    }
    attributeChangedCallback(...args) {
      log('changed', this, ...args);
    }
  }
  const spare = document.createElement('div');
  const template = document.createElement('template');
  template.innerHTML = `<${tag} a=t></${tag}>`;
  const some = () => pick([...stage.querySelectorAll(tag), ...spare.querySelectorAll(tag), document.createElement('i')]);
  const actions = {
    define: () => customElements.get(tag) ?? customElements.define(tag, Custom),
    create: () => pick([stage, spare]).append(document.createElement(tag)),
    construct: () => stage.append(new Custom()),
    parse: () => (pick([stage, spare]).innerHTML = `<${tag} a=1><${tag}></${tag}></${tag}>`),
    stamp: () => stage.append(pick([() => template.content.cloneNode(true), () => document.importNode(template.content, true)])()),
    move: () => pick([stage, spare]).append(some()),
    clone: () => some().cloneNode(true),
    attribute: () => some().toggleAttribute('a'),
    adopt: () => template.content.ownerDocument.adoptNode(some()),
  };
  customElements.whenDefined(tag).then(() => log('defined'));
  for (let step = 0; step < 8; step++) {
    const name = step === 2 ? 'define' : pick(Object.keys(actions));
    log(name);
    log(outcome(actions[name]), stage.querySelectorAll(':defined').length);
  }
  stage.replaceChildren();
  await null;
});

seeded('slots', 60, async ({ stage, pick }) => {
  stage.innerHTML = '<div><b slot=x></b>text</div>';
  const host = stage.firstChild;
  const root = host.attachShadow({ mode: 'open' });
  agent.watch(root);
  root.innerHTML = '<slot name=x>fallback</slot><p><slot></slot></p>';
  const slots = [...root.querySelectorAll('slot')];
  const changed = new Set();
  root.addEventListener('slotchange', (event) => changed.add(slots.indexOf(event.target)));
  agent.takeChanges();
  for (let step = 0; step < 5; step++) {
    pick([
      () => host.append(pick(['t', document.createElement('i')])),
      () => host.firstChild?.remove(),
      () => host.firstElementChild?.setAttribute('slot', pick(['x', 'y', ''])),
      () => root.lastChild.setAttribute('title', step),
    ])();
    await null;
    log(host.innerHTML, [...changed].sort(), ...slots.map((slot) => slot.assignedNodes({ flatten: true })), host.firstChild?.assignedSlot);
    log(agent.takeChanges());
    changed.clear();
  }
});

evaluates(
  '<div></div><a></a>',
  'const r = a.attachShadow({ mode: "closed" }); r.innerHTML = "<input id=in>"; r.firstChild.focus(); [a.shadowRoot, r.activeElement, document.activeElement, r.getElementById("in"), document.getElementById("in"), r.firstChild.getRootNode({ composed: true }), r.querySelector(":host > input")]',
  'b.attachShadow({ mode: "open" })',
  'a.attachShadow({ mode: "open" }), a.attachShadow({ mode: "open" })',
  'customElements.define("nodash", class extends HTMLElement {})',
  'class B extends HTMLButtonElement {}; customElements.define("x-b", B, { extends: "button" }); a.innerHTML = "<button is=x-b></button>"; [a.firstChild instanceof B, new B().localName, document.createElement("button", { is: "x-b" }) instanceof B]',
);
