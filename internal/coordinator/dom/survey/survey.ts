// Runs in Chromium. The two formats are described where they are read: idl/surface.go and css/properties.go.

import { reflection } from './reflection.ts';

type Interface = { name: string; prototype: object } & (new (...args: unknown[]) => object);

const words = (text: string): string[] => text.split(/\s+/).filter(Boolean);
const header = `# Written by survey from ${/Chrome\/\d+/.exec(navigator.userAgent)?.[0] ?? 'Chromium'}. Do not edit.\n`;

const others = words(`NodeList RadioNodeList HTMLCollection HTMLOptionsCollection HTMLFormControlsCollection NamedNodeMap
  DOMTokenList DOMStringMap DOMImplementation DOMParser XMLSerializer AbstractRange Range
  Selection TreeWalker NodeIterator MutationObserver MutationRecord CustomElementRegistry AbortController AbortSignal
  ValidityState ElementInternals CSSStyleDeclaration StyleSheet CSSStyleSheet StyleSheetList CSSRuleList CSSRule CSSGroupingRule CSSStyleRule
  CSSConditionRule CSSMediaRule CSSSupportsRule CSSContainerRule CSSFontFaceRule CSSKeyframesRule CSSKeyframeRule CSSImportRule CSSPageRule
  CSSLayerBlockRule CSSLayerStatementRule CSSNamespaceRule CSSPropertyRule CSSScopeRule CSSStartingStyleRule CSSCounterStyleRule
  CSSFontFeatureValuesRule CSSViewTransitionRule CSSPositionTryRule
  SVGAnimatedString SVGAnimatedLength SVGLength SVGAnimatedRect SVGRect DOMException`);

const events = words(`Event CustomEvent UIEvent MouseEvent PointerEvent WheelEvent DragEvent TouchEvent KeyboardEvent InputEvent
  TextEvent FocusEvent CompositionEvent ClipboardEvent SubmitEvent MessageEvent CloseEvent ProgressEvent ErrorEvent
  PromiseRejectionEvent HashChangeEvent PopStateEvent PageTransitionEvent StorageEvent TransitionEvent AnimationEvent
  ToggleEvent BeforeUnloadEvent MediaQueryListEvent FormDataEvent IDBVersionChangeEvent SecurityPolicyViolationEvent`);

const moreHTMLTags = words(`a abbr acronym address article aside b basefont bdi bdo big blockquote caption center cite code col
  colgroup dd del dfn dir dl dt em figcaption figure footer h1 h2 h3 h4 h5 h6 header hgroup i img ins kbd listing main mark nav
  nobr noembed noframes noscript ol p plaintext q rb rp rt rtc ruby s samp search section small strike strong sub summary sup
  tbody td tfoot th thead tr tt u ul var wbr xmp`);

const globals = window as unknown as Record<string, Interface | undefined>;

function tagsByInterface(names: string[]): Map<string, string[]> {
  const tags = new Map<string, string[]>();
  const add = (element: Element): void => {
    const name = element.constructor.name;
    if (name === 'HTMLUnknownElement' || name === 'SVGElement') return;
    tags.set(name, [...(tags.get(name) ?? []), `<${element.localName}>`]);
  };
  const stems = (pattern: RegExp): string[] => names.flatMap((name) => pattern.exec(name)?.[1] ?? []);
  for (const tag of new Set([...stems(/^HTML(.+)Element$/).map((stem) => stem.toLowerCase()), ...moreHTMLTags])) {
    add(document.createElement(tag));
  }
  for (const stem of stems(/^SVG(.+)Element$/)) {
    for (const tag of new Set([stem.toLowerCase(), stem.replace(/^(FE|.)/, (start) => start.toLowerCase())])) {
      add(document.createElementNS('http://www.w3.org/2000/svg', tag));
    }
  }
  return tags;
}

/** Returns a way to make an HTML element that has an interface, if there is one. */
function maker(type: Interface, tags: Map<string, string[]>): (() => Element) | undefined {
  const all = ['<span>', ...[...tags.values()].flat()].map((tag) => () => document.createElement(tag.slice(1, -1)));
  const svg = (): Element => document.createElementNS('http://www.w3.org/2000/svg', 'g');
  return [...all, svg].find((create) => create() instanceof type);
}

function blankEvent(type: Interface): Record<string, unknown> {
  const required = { promise: Promise.resolve(), formData: new FormData() };
  try {
    return new type('x', required) as Record<string, unknown>;
  } catch {
    return document.createEvent(type.name) as unknown as Record<string, unknown>;
  }
}

function members(type: Interface, create: (() => Element) | undefined): string[] {
  const blank = events.includes(type.name) ? blankEvent(type) : undefined;
  return Object.entries(Object.getOwnPropertyDescriptors(type.prototype)).flatMap(([name, descriptor]) => {
    const value: unknown = descriptor.value;
    if (name === 'constructor') return [];
    if (typeof value === 'function') return `${name}(${String(value.length)})`;
    if (typeof value === 'number') return `${name}#${String(value)}`;
    if (descriptor.set) return `${name}=${create && !name.startsWith('on') ? reflection(create, name) : ''}`;
    if (!blank) return name;
    const initial = blank[name];
    const plain = Array.isArray(initial) || typeof initial !== 'object';
    return `${name}?${plain && initial !== undefined ? JSON.stringify(initial) : 'null'}`;
  });
}

export function interfaces(): string {
  const nodes = Object.getOwnPropertyNames(window).filter((name) => {
    const type = /^[A-Z]/.test(name) ? globals[name] : undefined;
    return type?.name === name && type.prototype?.constructor === type && (name === 'Node' || type.prototype instanceof Node);
  });
  const tags = tagsByInterface(nodes.sort());
  const lines = new Map<string, string>();
  const describe = (type: Interface | undefined): void => {
    if (!type || lines.has(type.name)) return;
    const parent = (Object.getPrototypeOf(type.prototype) as object).constructor.name;
    if (parent !== 'Object' && parent !== 'Error') describe(globals[parent]);
    lines.set(type.name, [type.name, parent, ...(tags.get(type.name) ?? []), ...members(type, maker(type, tags))].join(' '));
  };
  for (const name of [...nodes, ...events, ...others]) describe(globals[name]);
  const handlers = Object.keys(window).filter((name) => name.startsWith('on'));
  lines.set('Window', `Window EventTarget ${handlers.map((name) => `${name}=`).join(' ')}`);
  return `${header}${[...lines.values()].join('\n')}\n`;
}

const samples: Record<string, string> = {
  length: '3px',
  percentage: '3%',
  integer: '3',
  number: '0.5',
  time: '3s',
  angle: '3deg',
  color: '#123',
  url: 'url(data:,)',
  string: '"ab"',
  name: 'no-such-word',
};

function grammar(property: string, keywords: string[]): string[] {
  const takes = (value: string): boolean => CSS.supports(property, value);
  const types = Object.entries(samples).filter(([, sample]) => takes(sample));
  const flags = types.map(([type]) => type);
  const isColor = (word: string): boolean => flags.includes('color') && CSS.supports('color', word);
  const own = flags.includes('name') ? [] : keywords.filter((word) => takes(word) && (property === 'color' || !isColor(word)));
  const parts = [...types.map(([, sample]) => sample), ...own.slice(0, 30), '3px 3px', 'scale(2)', 'blur(2px)'];
  if (['-3px', '-3', '-3s', '-3deg'].some(takes)) flags.push('negative');
  if (parts.some((a) => parts.some((b) => takes(`${a} ${b}`) || takes(`${a}, ${b}`) || takes(`${a} / ${b}`)))) flags.push('many');
  return [...flags.map((flag) => `<${flag}>`), ...own];
}

export function properties(candidates: string[]): string {
  const style = document.createElement('p').style;
  const keywords = [...new Set(candidates)].filter((word) => /^-?[a-z][-a-z\d]*$/.test(word) && !CSS.supports('all', word)).sort();
  const names = new Set<string>();
  for (const key of Object.getOwnPropertyNames(style)) {
    names.add(key.replace(/^(webkit|epub)/, '-$1').replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`));
  }
  const lines = [...names].sort().flatMap((name) => {
    style.cssText = '';
    style.setProperty(name, 'inherit');
    const longhands = Array.from(style);
    const canonical = style.cssText.split(':')[0] ?? '';
    if (longhands.length === 0) return [];
    if (canonical !== name && !style.cssText.includes('; ')) return `${name} = ${canonical}`;
    if (longhands.length > 1 && name !== 'all') return `${name} + ${longhands.join(' ')}`;
    return `${name} : ${grammar(name, keywords).join(' ')}`.trimEnd();
  });
  return `${header}${lines.join('\n')}\n`;
}
