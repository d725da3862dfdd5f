// Seeded tag soup, parsed as a document and as the content of various elements.

const tags = words(`a b i nobr font p div span ul li dd dt h1 h2 pre form button table tbody tr td th caption colgroup col select
  option optgroup textarea title style script template svg math mi foreignObject desc br hr img input object ruby rt
  html head body my-tag`);
const attributes = ['', '', '', ' id=a', ' class="x y"', " title='&amp;&notit;&lt'", ' viewbox=1 xlink:href=#', ' type=hidden', ' a=1 A=2', '/'];
const texts = ['x', ' ', '\n', 'a &amp; b &copy c', '<!--c &amp; d-->', '< 1', '&#x1F600;', '\r\n', '</>', '&nbsp;'];

function soup({ pick, below }) {
  const part = () => pick([`<${pick(tags)}${pick(attributes)}>`, `<${pick(tags)}>`, `</${pick(tags)}>`, pick(texts)]);
  return Array.from({ length: 2 + below(14) }, part).join('');
}

function outline(node) {
  if (node.nodeType !== 1) return `${node.nodeName}${JSON.stringify(node.nodeValue)}`;
  const children = Array.from((node instanceof HTMLTemplateElement ? node.content : node).childNodes, outline);
  return `${node.nodeName}${node.namespaceURI.slice(-3)}[${node.getAttributeNames()}](${children})`;
}

seeded('a document', 400, (random) => {
  const html = random.pick(['', '<!DOCTYPE html>', '<!doctype html public "-//W3C//DTD HTML 4.01 Transitional//EN">']) + soup(random);
  const parsed = new DOMParser().parseFromString(html, 'text/html');
  log(html);
  log(parsed.compatMode, parsed.documentElement.outerHTML);
  log(Array.from(parsed.childNodes, outline));
});

seeded('a fragment', 400, (random) => {
  const context = document.createElement(random.pick(words('div div div table tbody tr select template textarea html')));
  const html = soup(random);
  context.innerHTML = html;
  log(context, html);
  log(context.innerHTML);
  log(outline(context));
});

evaluates('<p></p>', 'Document.parseHTMLUnsafe("<title>t</title><i>").documentElement.outerHTML');

evaluates(
  '<table><form><tr><td><input name=q></td></tr></form></table>',
  '[stage.querySelector("form").elements.length, new DOMParser().parseFromString("<table><form><tr><td><input>", "text/html").forms[0].length]',
);

evaluates(
  '',
  ...[
    '<a xmlns="urn:x" xmlns:p="urn:p"><p:b p:c="1">t&amp;<![CDATA[<]]></p:b><!--n--><d/></a>',
    '<?xml version="1.0" encoding="ISO-8859-1"?>\\n<r>\\n<i n="é"/></r>',
  ].map((xml) => `new XMLSerializer().serializeToString(new DOMParser().parseFromString('${xml}', "text/xml").documentElement)`),
  'new DOMParser().parseFromString("<a><b></a>", "text/xml").getElementsByTagName("parsererror").length',
  'stage.innerHTML = "<svg><use xlink:href=#a /></svg><br><p>&nbsp;"; new XMLSerializer().serializeToString(stage)',
  'stage.setHTMLUnsafe("<div><template shadowrootmode=open><i></i></template>x</div>"); [stage.innerHTML, stage.firstChild.shadowRoot.innerHTML]',
  'document.implementation.createHTMLDocument("t").documentElement.outerHTML',
);
