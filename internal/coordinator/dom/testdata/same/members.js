// Every reflected property of the common elements, and the members that have rules of their own.

const tags = words(`a area audio base blockquote button canvas col dialog div form iframe img input label li link meta ol optgroup option
  progress meter script select source style table td template textarea time track video`);
// A tab answers these from its log, or they depend on what has been loaded.
const logged = /^(inner|outer)(Text|HTML)$|^(scroll|on|selection)|^(editContext|srcObject|files|style|currentTime|volume|muted|preservesPitch|writingSuggestions|autocapitalize|closedBy|command|length|valueAsDate|focusGroup|caption|tHead|tFoot)$|[rR]ate$|Elements?$/;

for (const tag of tags) {
  check(`the properties of ${tag}`, () => {
    for (let type = document.createElement(tag).constructor; type !== Node; type = Object.getPrototypeOf(type)) {
      if (tag !== 'div' && (type === HTMLElement || type === Element)) continue;
      for (const [name, { set }] of Object.entries(Object.getOwnPropertyDescriptors(type.prototype))) {
        if (!set || logged.test(name) || (/^(img|input)$/.test(tag) && /^(width|height)$/.test(name))) continue;
        const tried = typeof document.createElement(tag)[name] === 'number' ? [3, '2.5'] : ['x/Y', 3, name === 'referrerPolicy' ? '' : null];
        const results = tried.map((value) => {
          const element = document.createElement(tag);
          return [outcome(() => element[name]), outcome(() => void (element[name] = value)), outcome(() => element[name]), element.outerHTML];
        });
        log(name, ...results);
      }
    }
  });
}

evaluates(
  '<a href="../x y?q=1#h" class=" a  b a" data-long-name=1>link</a><svg class=c><rect x=1.5 /><use xlink:href=#r /></svg>',
  '[a.href, a.protocol, a.pathname, a.search, a.hash, a.origin === document.URL.split("/dir")[0], String(a) === a.href]',
  'a.hash = "z", a.pathname = "p", a.search = "", a.href.slice(-4)',
  '[a.classList, a.classList.value, Object.keys(a.dataset), { ...a.dataset }, "longName" in a.dataset]',
  'a.classList.add("")',
  'a.classList.add("x y")',
  'delete a.dataset.longName, a.dataset.newOne = 2, a.getAttributeNames()',
  '[a.attributes, a.attributes.href.name, a.attributes[1].value, Object.keys(a.attributes)]',
  'const n = a.getAttributeNode("class"); a.removeAttributeNode(n); n.value = "v"; b.setAttributeNode(n); [n.ownerElement, b.className.baseVal]',
  '[b.firstChild.x.baseVal.value, b.lastChild.href.baseVal, b.lastChild.ownerSVGElement, b.firstChild.constructor, b.tagName]',
  'b.setAttributeNS("http://www.w3.org/1999/xlink", "xlink:title", "t"), b.outerHTML',
  'a.setAttribute("a b", 1)',
  'a.setAttribute("@click", 1), a.attributes.length',
  'document.createElement("<p>")',
  'a.appendChild(stage)',
  'a.appendChild(null)',
  'a.removeChild(b)',
  'a.insertBefore(document.createElement("i"), b)',
  'a.insertBefore(b)',
  'a.replaceChild(document.createElement("i"), b)',
  'a.firstChild.appendChild(b)',
  'document.appendChild(a)',
  'a.insertAdjacentHTML("inside", "")',
  'Object.getOwnPropertyDescriptor(Node.prototype, "nodeType").get.call({})',
  'new HTMLElement()',
  '[String(a.classList), String(b), String(stage.children), String(document), String(window), String(a.dataset), String(a.style)]',
  '[Object.keys(stage.childNodes), [].slice.call(stage.children), [...stage.childNodes.entries()], stage.children[5], stage.children.item(5)]',
  '[new Image(1, 2).outerHTML, new Image() instanceof HTMLImageElement, new Text("t").data, document.createElement("zzz").constructor]',
  '[document.title, document.compatMode, document.characterSet, document.contentType, document.doctype.name, document.defaultView, !document.all]',
  'const base = document.head.appendChild(document.createElement("base")); base.href = "http://other/d/e/"; const href = a.href; base.remove(); href',
  'const s = document.createElement("script"); s.text = "window.ran = 1"; const before = window.ran; stage.append(s); [before, ran, s.async]',
  'stage.innerHTML = "<script>window.inert = 1</script>"; stage.append(stage.firstChild.cloneNode(true)); window.inert',
  'const e = new DOMException("m", "NotFoundError"); [e.code, e instanceof Error, String(e)]',
);

evaluates(
  '<table><tfoot><tr><td>f</tfoot><tr><td>1<th>2<thead><tr><td>h</table>',
  '[Array.from(a.rows, (row) => [row.textContent, row.rowIndex, row.sectionRowIndex]), a.tBodies, a.rows[1].cells[1].cellIndex]',
  'a.insertRow().insertCell(), a.insertRow(0), a.deleteRow(1), a.createCaption(), a.createTBody(), a.deleteTFoot(), a.innerHTML',
  'const t = document.createElement("table"); t.insertRow(-1).insertCell(0); t.createTHead(); t.innerHTML',
);

evaluates(
  '<dialog><form method=dialog><button value=ok></button></form></dialog><input><p popover></p>',
  'b.focus(), a.showModal(), [a.open, a.matches(":modal"), document.activeElement, a.querySelector("button").click(), a.open, a.returnValue, document.activeElement]',
  '[c.togglePopover(), c.matches(":popover-open"), c.hidePopover(), c.matches(":popover-open")]',
);
