// The state of form controls under seeded changes.

const kinds = words('text checkbox radio number range email url color date time month week datetime-local hidden password bogus');
const texts = ['', 'a', ' a@b.c ', 'a\nb', '5', '-1.50', '#ABCDEF', '2024-02-29', '13:05', '2024-02', '2024-W09', '2024-02-29T13:05:00', 'http://x/'];

seeded('inputs', 150, ({ stage, pick }) => {
  stage.innerHTML = '<form><input name=n><input name=n type=radio checked><textarea>one</textarea></form>';
  const [input, other, area] = stage.firstChild.elements;
  for (let step = 0; step < 10; step++) {
    const [target, key, value] = pick([
      [input, 'type', pick(kinds)],
      [input, 'type', pick(kinds)],
      [input, 'value', pick(texts)],
      [input, 'value', pick(texts)],
      [input, 'defaultValue', pick(texts)],
      [input, pick(['checked', 'defaultChecked', 'required', 'disabled']), pick([true, false])],
      [area, pick(['value', 'defaultValue']), pick(texts)],
      [stage.firstChild, 'reset'],
    ]);
    const result = outcome(() => (value === undefined ? target[key]() : (target[key] = value)));
    // Chromium keeps an unedited value as the old type had made it, until the attribute is set again.
    if (key === 'type') input.defaultValue += '';
    const faults = words('valueMissing typeMismatch stepMismatch valid').filter((flag) => input.validity[flag]);
    log(key, result, input.outerHTML, input.value, input.valueAsNumber, input.checked, other.checked, area.value, faults, input.cloneNode().value);
  }
});

seeded('selects', 150, ({ stage, pick, below }) => {
  stage.innerHTML = `<form><select ${pick(['', '', 'multiple', 'size=3'])}><option disabled>a<option>b<optgroup><option value=v>c</optgroup></select></form>`;
  const list = stage.firstChild[0];
  const option = () => list[below(list.length + 1)] ?? new Option('spare');
  const actions = {
    add: () => list.add(new Option('n', 'w', !below(3), !below(3)), below(4)),
    append: () => list.append(option()),
    remove: () => list.remove(below(3)),
    index: () => (list.selectedIndex = below(5) - 1),
    value: () => (list.value = pick(['b', 'v', 'none'])),
    selected: () => (option().selected = !below(2)),
    attribute: () => (option().defaultSelected = !below(2)),
    length: () => (list.options.length = 1 + below(4)),
    html: () => (list.innerHTML = '<option>1<option selected>2<option>3'),
    item: () => (list.options[list.length + below(2)] = new Option('i')),
    reset: () => stage.firstChild.reset(),
  };
  for (let step = 0; step < 8; step++) {
    const name = pick(Object.keys(actions));
    log(name, outcome(actions[name]), list.outerHTML, list.value, list.selectedIndex, Array.from(list, (each) => +each.selected), list.selectedOptions.length);
  }
});

evaluates(
  '<form id=f name=login><input name=action><input type=radio name=r value=1><input type=radio name=r value=2 checked><output>o</output></form><input form=f id=far><label for=far></label>',
  '[a.length, a.action, a.r, a.r.value, a.elements.far, a.elements.namedItem("none"), b.form, b.labels, c.control]',
  'far = 1; const set = window.far; delete window.far; [set, far]',
  'a.r.value = "1", [a[1].checked, a[2].checked]',
  '[document.login, window.login, far, document.forms.login, document.forms[0], "far" in window]',
  'a.remove(), [document.login, window.login]',
  'a[3].value = "x", [a[3].defaultValue, a.reset(), a[3].value]',
  'b.value = "hello", b.setSelectionRange(1, 3), b.setRangeText("XYZ"), [b.value, b.selectionStart, b.selectionEnd, b.selectionDirection]',
  'a[1].setSelectionRange(0, 0)',
  'b.setCustomValidity("no"), [b.validationMessage, a.checkValidity(), b.willValidate]',
  'b.type = "number", b.min = 1, b.step = 0.1, b.value = 1.25, b.stepUp(2), b.value',
  'b.type = "date", b.valueAsDate = new Date(864e5), [b.value, b.valueAsDate]',
  'b.maxLength = -1',
);

evaluates(
  '<details name=g open></details><details name=g></details><details name=h open></details>',
  'b.open = true, [a.open, b.open, c.open]',
  'c.name = "g", [a.open, b.open, c.open]',
  'b.after(a.cloneNode()), [a.open, a.nextSibling.nextSibling.open]',
);
