// What each event of a page must say about its document: how far it is parsed, which script is
// starting, what has the focus, and what has changed.

import { describeChanges, describeNew, observed } from './dom/changes.ts';
import { nameOf, reader } from './dom/names.ts';
import { begin, hooks, log, store, value } from './log.ts';
import { apply, getOwnPropertyDescriptor, wrap } from './natives.ts';
import { encode } from './shared/messages.ts';
import { isNode, SELECTED } from './shared/surface.ts';
import { mayMark } from './transport.ts';

const started = new WeakSet<Element>();
/** The inline scripts that the parser runs. Others run inside the event that inserts them. */
const parsed = new WeakSet<Element>();
/** Undoes the marks in inline modules. */
const unmarks: (() => void)[] = [];
let observer: MutationObserver;
let changes: MutationRecord[] = [];
/** The changes that a script has made before we knew that it had started. */
let early: MutationRecord[] = [];
let loading = true;
/** How far the parser had got before those. */
let parsedBefore: number[] = [];
let focused: Element | null = null;
let pageFocused: boolean | undefined = false;
let ringed: boolean | undefined = false;

const scratch = new Uint8Array(1 << 14);
const encodeInto = TextEncoder.prototype.encodeInto.bind(new TextEncoder());

let version = 0;

function noteChange(): void {
  version++;
  hooks.changed();
}

function takeRecords(): MutationRecord[] {
  const records = observer.takeRecords();
  if (records.length) noteChange();
  return records;
}

/** Returns a number that is another after each change of the document. */
export function documentVersion(): number {
  if (loading) return ++version;
  for (const record of takeRecords()) changes.push(record);
  return version;
}

/** Names a script by its URL, or by its place among the page's scripts. */
const causeOf = (script: HTMLScriptElement) => script.src || `inline ${[...document.scripts].indexOf(script)}`;

/** Begins a classic script's event, unless it has begun. */
export function beginScript(script: HTMLScriptElement): void {
  if (started.has(script)) return;
  started.add(script);
  early = early.concat(takeRecords());
  begin('script', causeOf(script));
  if (!loading) changes = changes.concat(early);
  early = [];
  if (script.src) store(script.src, 'script');
}

// The parser runs microtasks just before it reads a script, and so tells us of it first.
// The recorder marks a module's start in its file, and we do the same for an inline one.
function meet(script: HTMLScriptElement): void {
  const text = script.firstChild as Text | null;
  if (parsed.has(script) || !text) return;
  parsed.add(script);
  if (!mayMark || script.type !== 'module' || script.src) return;
  const mark = `globalThis[Symbol.for("retake")]("${causeOf(script)}");`;
  text.insertData(0, mark);
  unmarks.push(() => text.deleteData(0, mark.length));
}

/** Says how far the parser has got: the number of elements, and the nodes and text after the last one. */
function progress(): number[] {
  const walker = document.createTreeWalker(document);
  while (walker.lastChild());
  const text = walker.currentNode.nodeType === 3 ? (walker.currentNode as Text).length : -1;
  let tail = 0;
  while (walker.currentNode.nodeType !== 1 && walker.previousNode()) tail++;
  return [document.getElementsByTagName('*').length, tail, text];
}

function noteParser(): void {
  loading = document.readyState === 'loading';
  log.value('parsed', loading ? (early.length ? parsedBefore : progress()) : null);
  if (loading) return;
  for (const unmark of unmarks) unmark();
  takeRecords();
  // Until now the parser's changes could not be told from the scripts', so none was digested.
  log.output('document', 'effect', encode(document.documentElement ? describeNew(document.documentElement) : ''));
}

const { matches } = Element?.prototype ?? {};

export const showsFocus = (element: Element | null): boolean => !!element && apply(matches, element, [':focus-visible']);

function findFocus(): Element | null {
  let active = document.activeElement;
  while (active?.shadowRoot?.activeElement) active = active.shadowRoot.activeElement;
  return active;
}

export const nameFocus = (active = findFocus()): string => (active && active !== document.body && nameOf(active)) || '';
export const hasFocus = globalThis.document?.hasFocus.bind(document);

function noteFocus(kind: string): void {
  const active = findFocus();
  const isInFront = hasFocus();
  if (active !== focused) log.value('focused', nameFocus(active));
  const rings = active !== focused || kind.startsWith('key') ? showsFocus(active) : ringed;
  if (rings !== ringed) log.value('focus visible', rings);
  ringed = rings;
  focused = active;
  if (pageFocused !== isInFront) log.value('page focused', isInFront);
  pageFocused = isInFront;
}

let selection: Selection | null = null;
let selected: unknown[] = [];
const endReaders = SELECTED.slice(0, 4).map((name) => reader(globalThis.Selection?.prototype, name));

/** Returns the selection's ends, if they have moved since they were last asked for. */
export function movedSelection(): unknown[] | undefined {
  if (!selection) return undefined;
  const before = selected;
  selected = endReaders.map((read) => read(selection as never));
  if (selected.every((part, i) => part === before[i])) return undefined;
  return selected.map((part) => (isNode(part) ? (nameOf(part) ?? '') : (part ?? '')));
}

function noteSelection(): void {
  const ends = movedSelection();
  if (ends) value('selection', ends);
}

/** Has the next event say what has the focus, since a script has moved it. */
export function doubtFocus(): void {
  focused = null;
  ringed = pageFocused = undefined;
}

export function observe(root: Node): void {
  observer.observe(root, observed);
}

/** Takes the changes since the last event began out of its digest, because the browser's editor has made some of them. */
export function dropChanges(): MutationRecord[] {
  const dropped = changes.concat(takeRecords());
  changes = [];
  selected = [];
  return dropped;
}

export function recordDocument(): void {
  const getCurrentScript = getOwnPropertyDescriptor(Document.prototype, 'currentScript')?.get as () => HTMLScriptElement | null;
  started.add(document.currentScript as Element);
  // No event tells that a script starts, so we look whenever the page does something.
  hooks.entering = () => {
    const script = apply(getCurrentScript, document, []);
    if (script && (script.src || parsed.has(script))) beginScript(script);
  };
  hooks.begun = (kind) => {
    if (loading && kind !== 'page') noteParser();
    noteFocus(kind);
    noteSelection();
  };
  hooks.ending = () => {
    if (loading) return;
    // The document no longer shows what the event made of it, so the next event digests both.
    if (early.length) return void (changes.length && log.value('digest later', true));
    const all = changes.length ? changes.concat(takeRecords()) : takeRecords();
    if (!all.length) return;
    changes = [];
    const text = describeChanges(all);
    // A new buffer costs more than a usual change's text.
    const { read, written } = encodeInto(text, scratch);
    log.output('dom', 'effect', read < text.length ? encode(text) : scratch.subarray(0, written));
  };
  // Reading the selection costs a layout, so it is followed only once the page has asked for it.
  for (const owner of [window, Document.prototype]) {
    wrap(owner, 'getSelection', (call, self) => {
      if (selection || (self && self !== window && self !== document)) return call();
      hooks.entering();
      selection = call() as Selection;
      noteSelection();
      return selection;
    });
  }
  // The browser also moves it within an event, as when a script gives an editor the focus.
  const check = (call: () => unknown) => {
    value('selected', movedSelection() ?? 0);
    return call();
  };
  for (const name of SELECTED) wrap(Selection.prototype, name, check, 'get');
  wrap(Selection.prototype, 'getRangeAt', check);
  observer = new MutationObserver((records) => {
    noteChange();
    early = records;
    hooks.entering();
    const rest = early;
    early = [];
    if (loading) {
      for (const script of document.scripts) meet(script);
      parsedBefore = progress();
    } else if (rest.length) {
      if (!log.current) begin('unknown');
      changes = changes.concat(rest);
    }
  });
  observe(document);
}
