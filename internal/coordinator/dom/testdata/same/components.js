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

const FORM_CONTROL = `const heard = [];
  b = a.firstChild;
  class Control extends HTMLElement {
    static formAssociated = true;
    i = this.attachInternals();
    connectedCallback() { heard.push('connected'); }
    disconnectedCallback() { heard.push('disconnected'); }
    formAssociatedCallback(form) { heard.push(['form', form]); }
    formDisabledCallback(disabled) { heard.push(['disabled', disabled]); }
    formResetCallback() { heard.push('reset'); }
  }
  const tag = 'x-control-' + (window.controls = (window.controls ?? 0) + 1);
  customElements.define(tag, Control);
  const made = new Control();
  made.id = 'made';
  b.append(made);`;

evaluates(
  '<form><fieldset></fieldset><label for=made></label></form>',
  ...[
    '[heard, made.i.form, a.elements.length, [...made.i.labels], a.lastChild.control === made, made.i.willValidate]',
    'b.disabled = true; const during = [made.matches(":disabled"), made.i.willValidate]; b.disabled = false; a.reset(); made.remove(); [heard, during]',
    'made.i.setValidity({ valueMissing: true }, "Say"); [a.checkValidity(), made.i.validity.valueMissing, made.i.validationMessage, a.matches(":invalid")]',
    'made.i.setValidity({ tooLong: true }, "Less"); made.i.setValidity({}); [made.i.checkValidity(), made.i.validationMessage, made.matches(":valid")]',
    'made.i.setValidity({ tooLong: true })',
    'made.i.states.add("on"); made.i.ariaChecked = true; [made.matches(":state(on)"), made.matches(":state(off)"), made.i.ariaChecked, made.i.role]',
    'heard.length = 0; b.insertAdjacentHTML("beforeend", "<" + tag + " disabled>"); heard',
    'made.attachInternals()',
    'a.attachInternals()',
  ].map((code) => FORM_CONTROL + code),
);
