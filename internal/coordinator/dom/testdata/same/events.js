// Dispatch order, retargeting, default actions and focus.

seeded('dispatch', 100, ({ stage, pick, below }) => {
  stage.innerHTML = '<div><p><b></b></p></div>';
  const host = stage.firstChild;
  const root = host.attachShadow({ mode: pick(['open', 'closed']) });
  root.innerHTML = '<section><slot></slot><i></i></section>';
  const targets = [window, document, stage, host, root, ...root.querySelectorAll('*'), ...host.querySelectorAll('*')];
  const controller = new AbortController();
  const listeners = [];
  for (let number = 0; number < 16; number++) {
    const effect = pick(['', '', '', '', '', 'stopPropagation', 'stopImmediatePropagation', 'preventDefault', 'remove', 'throw']);
    const options = { capture: !below(3), once: !below(4), passive: !below(5), signal: controller.signal };
    const listener = function (event) {
      log(number, this, event.eventPhase, event.target, event.relatedTarget, event.defaultPrevented, window.event === event, event.composedPath());
      if (effect === 'throw') throw new Error(`from ${number}`);
      if (effect === 'remove') pick(listeners)();
      else event[effect]?.();
    };
    const target = pick(targets);
    target.addEventListener('mouseover', below(5) ? listener : { handleEvent: listener }, options);
    listeners.push(() => target.removeEventListener('mouseover', listener, options));
  }
  for (let step = 0; step < 4; step++) {
    const init = { bubbles: !!below(4), composed: !!below(3), cancelable: true, relatedTarget: below(3) ? null : pick(targets.slice(2)) };
    const [event, target] = [new MouseEvent('mouseover', init), pick(targets)];
    log('send', target, init);
    log(target.dispatchEvent(event), event.currentTarget, event.eventPhase);
  }
  controller.abort();
});

const types = words('click input change submit reset invalid focus blur focusin focusout');

seeded('default actions', 150, ({ stage, pick, below }) => {
  stage.innerHTML = `<form><label><span>s</span><input type=checkbox></label><label for=r2>two</label>
    <input type=radio name=r checked><input type=radio name=r id=r2><input value=v ${pick(['', 'pattern=x'])}><button><b>go</b></button>
    <input type=reset><button type=button disabled><u>no</u></button></form><details><summary>more</summary></details><p tabindex=0></p>`;
  const all = Array.from(stage.querySelectorAll('*'), (element, number) => Object.assign(element, { number }));
  const state = () => all.map((element) => Number(element.checked ?? element.open ?? 0)).join('');
  let cancelled;
  for (const type of types) {
    const listener = (event) => {
      log(type, event.target, event.relatedTarget, event.isTrusted, event.bubbles, event.cancelable, event.composed, state(), document.activeElement);
      if (type === cancelled || type === 'submit') event.preventDefault();
    };
    stage.addEventListener(type, listener, true);
  }
  for (let step = 0; step < 6; step++) {
    const [element, action] = [pick(all), pick(['click', 'click', 'click', 'focus', 'focus', 'blur', 'dispatch', below(3) ? 'focus' : 'remove'])];
    cancelled = pick([...types, 'click']);
    log(action, element, cancelled);
    if (action === 'dispatch') element.dispatchEvent(new MouseEvent('click', { bubbles: true, cancelable: true }));
    else element[action]();
    log(state(), document.activeElement);
  }
  document.activeElement.blur();
});

for (const name of words('Event CustomEvent UIEvent MouseEvent PointerEvent WheelEvent KeyboardEvent InputEvent FocusEvent MessageEvent ErrorEvent ProgressEvent StorageEvent')) {
  check(`new ${name}`, () => {
    const init = { bubbles: 1, detail: 2, clientX: 3.5, button: 1, key: 'a', keyCode: 13, ctrlKey: true, data: 'd', deltaY: 1.5, message: 'm', loaded: 4 };
    const event = new window[name]('x', init);
    for (const key in event) {
      if (typeof event[key] !== 'function' && !/^(timeStamp|layer.|offset.|wheelDelta.?|error)$/.test(key)) log(key, event[key]);
    }
  });
}

evaluates(
  '<form><input name=q value=7><button type=button onclick="seen = [this, q.value, typeof remove, URL === document.URL, event.type]; return false">b</button></form>',
  'a[1].click(), seen',
  'a[1].dispatchEvent(new MouseEvent("click", { cancelable: true }))',
  'a[1].removeAttribute("onclick"), a[1].onclick',
  'a[1].onclick.name + a[1].onclick',
  'const order = []; a.onclick = () => order.push(1); a.addEventListener("click", () => order.push(2)); a.onclick = () => order.push(3); a.click(); order',
  'a.setAttribute("oninput", "return;"), [typeof a.oninput, "onsubmit" in window, "ontouchstart" in window, "onfocusin" in window]',
  'const e = document.createEvent("MouseEvents"); e.initMouseEvent("click", true, true, window, 1, 2, 3, 4, 5, true, false, false, false, 2, a); [e.type, e.clientY, e.ctrlKey, e.which, e.relatedTarget]',
  'a.dispatchEvent(document.createEvent("Event"))',
  'a.dispatchEvent({})',
  'document.createEvent("TouchEvent")',
  'a.addEventListener("x")',
  'Event("x")',
  'class T extends EventTarget {}; const t = new T(); let n = 0; t.addEventListener("x", () => n++); t.dispatchEvent(new Event("x")); [n, t instanceof T]',
  'const c2 = new AbortController(), s = AbortSignal.any([c2.signal]); c2.abort(); [s.aborted, s.reason, s.reason.code]',
  'document.body.onresize = log; const same = window.onresize === log; window.onresize = null; same',
);

check('microtasks wait for the end of a scripted click', async (stage) => {
  for (const number of [1, 2]) stage.addEventListener('click', () => log(number, Promise.resolve().then(() => log('job', number))));
  new MutationObserver((records) => log('observer', records.length)).observe(stage, { attributes: true });
  stage.id = 'changed';
  stage.click();
  log('returned');
  await null;
});
