// What a replay takes from the log because it has no model of it. The agent wraps these members,
// and the replay defines them.

import { serialize } from './serial.ts';

const words = (text: string) => text.split(/\s+/);
const SELECTION = 'selectionStart selectionEnd selectionDirection validationMessage';
const RECTANGLES = 'getBoundingClientRect() getClientRects()';
const HITS = 'elementFromPoint() elementsFromPoint() getAnimations() fullscreenElement pointerLockElement';

/** The logged members of modelled interfaces. A method ends in (). */
export const LOGGED = Object.entries({
  Window: `innerWidth innerHeight outerWidth outerHeight scrollX scrollY pageXOffset pageYOffset screenX screenY
    screenLeft screenTop devicePixelRatio name length opener frameElement closed isSecureContext crossOriginIsolated
    getComputedStyle() matchMedia() confirm() prompt() open() createImageBitmap()`,
  Document: `cookie hidden visibilityState referrer lastModified domain fonts timeline designMode xmlVersion
    fullscreenEnabled prerendering wasDiscarded webkitHidden webkitVisibilityState fullscreen
    webkitIsFullScreen webkitFullscreenEnabled webkitFullscreenElement pictureInPictureEnabled hasFocus() execCommand() exitFullscreen()
    queryCommandSupported() queryCommandEnabled() queryCommandState() queryCommandValue() startViewTransition() ${HITS}
    evaluate() createExpression() createNSResolver() caretRangeFromPoint() caretPositionFromPoint() pictureInPictureElement
    featurePolicy hasStorageAccess()`,
  ShadowRoot: HITS,
  Element: `scrollTop scrollLeft scrollWidth scrollHeight clientTop clientLeft clientWidth clientHeight ${RECTANGLES}
    currentCSSZoom computedStyleMap() checkVisibility() animate() getAnimations() hasPointerCapture() requestFullscreen()`,
  HTMLElement: 'offsetTop offsetLeft offsetWidth offsetHeight offsetParent innerText outerText editContext',
  HTMLImageElement: 'width height naturalWidth naturalHeight complete currentSrc x y decode()',
  HTMLInputElement: `files ${SELECTION}`,
  HTMLTextAreaElement: SELECTION,
  HTMLIFrameElement: 'contentWindow',
  HTMLCanvasElement: 'getContext() toDataURL() toBlob() captureStream() transferControlToOffscreen()',
  HTMLMediaElement: `error currentSrc networkState buffered readyState seeking currentTime duration paused ended
    playbackRate played seekable volume muted srcObject textTracks canPlayType() play() defaultPlaybackRate
    addTextTrack() captureStream() remote`,
  HTMLVideoElement: 'videoWidth videoHeight requestVideoFrameCallback() getVideoPlaybackQuality() requestPictureInPicture()',
  HTMLTrackElement: 'track readyState',
  SVGGraphicsElement: 'transform getBBox() getCTM() getScreenCTM()',
  SVGGeometryElement: 'getTotalLength() getPointAtLength() isPointInFill() isPointInStroke()',
  SVGTextContentElement:
    'getComputedTextLength() getSubStringLength() getNumberOfChars() getExtentOfChar() getStartPositionOfChar() getEndPositionOfChar()',
  SVGTextPositioningElement: 'x y dx dy',
  SVGPolygonElement: 'points',
  SVGPolylineElement: 'points',
  SVGSVGElement: `x y width height viewBox preserveAspectRatio currentScale createSVGPoint() createSVGMatrix() createSVGRect()
    createSVGTransform() createSVGLength() createSVGTransformFromMatrix() getIntersectionList() suspendRedraw()`,
  SVGRectElement: 'x y width height',
  SVGCircleElement: 'cx cy r',
  PointerEvent: 'getCoalescedEvents()',
  InputEvent: 'getTargetRanges()',
  Range: RECTANGLES,
  Selection: 'getComposedRanges() containsNode() toString()',
  CSSRule: 'cssText',
  StyleSheet: 'media',
  CSSMediaRule: 'media',
  History: 'length',
  WebSocket: 'bufferedAmount',
}).map(([name, members]) => [name, words(members)] as const);

/** Fields of the browser's own mouse events that cost a layout, and so are logged only if they are read. */
export const MOUSE_LAYOUT = words('offsetX offsetY layerX layerY');

/** The fields that are left out of the log when they have these values. */
export const USUAL_FIELDS: Record<string, Record<string, unknown>> = {
  PointerEvent: {
    pointerId: 1,
    width: 1,
    height: 1,
    altitudeAngle: Math.PI / 2,
    pointerType: 'mouse',
    isPrimary: true,
    persistentDeviceId: 1,
  },
};

/** The globals that hold one logged object, with its interface. */
export const SINGLETONS = {
  navigator: 'Navigator',
  screen: 'Screen',
  performance: 'Performance',
  crypto: 'Crypto',
  indexedDB: 'IDBFactory',
  caches: 'CacheStorage',
  visualViewport: 'VisualViewport',
  speechSynthesis: 'SpeechSynthesis',
  scheduler: 'Scheduler',
  cookieStore: 'CookieStore',
  navigation: 'Navigation',
};

/** The globals whose constructors and static methods are logged. */
export const CONSTRUCTORS = words(`Blob File FileReader DataTransfer ClipboardItem ResizeObserver IntersectionObserver
  PerformanceObserver ReportingObserver IDBKeyRange Path2D ImageData OffscreenCanvas DOMMatrix DOMMatrixReadOnly
  WebKitCSSMatrix DOMPoint FontFace Animation KeyframeEffect Notification BroadcastChannel SharedWorker AudioContext
  OfflineAudioContext MediaSource MediaStream MediaRecorder RTCPeerConnection SpeechSynthesisUtterance URLPattern
  IntersectionObserverEntry CanvasRenderingContext2D XPathEvaluator XPathResult DOMQuad DOMPointReadOnly
  CloseWatcher EditContext TaskController Highlight VTTCue MediaMetadata Touch RTCSessionDescription RTCIceCandidate GainNode OscillatorNode AnalyserNode
  AudioBuffer AudioBufferSourceNode SpeechRecognition webkitSpeechRecognition WebGLRenderingContext WebGL2RenderingContext`);

/** A drawing context is called very often, and only these of its methods return anything. */
export const isSilent = (owner: string, method: string): boolean =>
  /RenderingContext|^(Path2D|CanvasGradient)/.test(owner) && !/^(get|is|measure|create|check|read|fence|client)/.test(method);

/** These put their answer in an array that they are given. */
export const FILLS = /readPixels|\.get(Byte|Float|BufferSub)\w*Data|copyFromChannel/;

/** The members of a Selection that say where it is. */
export const SELECTED = words('anchorNode anchorOffset focusNode focusOffset isCollapsed rangeCount type');

/** These members of a Selection may move the focus too. */
export const SELECTING = words('addRange collapse extend modify selectAllChildren setBaseAndExtent setPosition');

export const FILE_FIELDS = 'input[type=file]';

/** What these are given comes back in later answers, so a log holds only for the very same arguments. */
const STORES = /^(new (Blob|File)|IDB\w+\.(put|add|update|delete|get\w*)|SubtleCrypto\..*|BroadcastChannel\.postMessage)$/;

export function hash(text: string): string {
  let sum = 0;
  for (let i = 0; i < text.length; i++) sum = (Math.imul(sum, 31) + text.charCodeAt(i)) | 0;
  return (sum >>> 0).toString(36);
}

const isElement = (value: unknown): value is Element => isNode(value) && value.nodeType === 1;

/** Names a logged read by its member, element and arguments, so that an edit to other reads leaves it alone. */
export function readName(member: string, self: unknown, args: unknown[]): string {
  let name = member;
  for (const part of [self, ...args]) {
    if (isElement(part)) name += ` ${part.localName}${part.id && typeof part.id === 'string' ? `#${part.id}` : ''}`;
    else if (/^(string|number|boolean)$/.test(typeof part)) name += ` ${`${part}`.slice(0, 80)}`;
  }
  // An edit that changes an element's text must not be told the old one.
  if (member.endsWith('erText')) name += ` #${hash((self as Element).textContent)}`;
  if (STORES.test(member)) name += ` #${hash(serialize(args))}`;
  return name.replace(/[\ud800-\udfff]/g, '?');
}

/** What a replay must know of a logged object's interface. */
export interface Shape {
  parent: string;
  methods: string[];
  getters: string[];
  constants: Record<string, unknown>;
  statics: string[];
  /** The method that is also its iterator. */
  iterates?: string;
}

/** A logged value that JSON cannot hold as it is. */
export interface Tagged {
  $: string;
  id?: number;
  v?: unknown;
  /** The name of a window's frame element. */
  holder?: string | undefined;
}

/** A logged call that threw, called back, or was given nodes or functions that may come back later. */
export interface Call extends Tagged {
  threw?: boolean;
  /** The ids of the receiver and the arguments, or 0. */
  given?: number[];
  /** The callbacks that it called before it returned: an id, a receiver and arguments. */
  calls?: unknown[][];
  /** The bytes that it left in an array. */
  filled?: unknown;
}

/** The events that tell of an element's own loading or playing, which it also gets outside the document. */
export const ELEMENT_EVENTS = /^(load|error|canplay|ended|play|pause|timeupdate|seeked)/;

/** What holds the prototypes of nodes: the page's window, and those of its blank frames. */
export const nodeInterfaces = globalThis.Node ? [globalThis.Node] : [];

export const isNode = (value: unknown): value is Node => nodeInterfaces.some((made) => value instanceof made);

/** What a blank frame has of its page's in place of its own, so that one log holds their outcomes. */
export function borrowable(): Record<string, unknown> {
  const own = globalThis as unknown as Record<string, () => unknown>;
  const names = words(`setTimeout setInterval clearTimeout clearInterval requestAnimationFrame cancelAnimationFrame fetch
    XMLHttpRequest Date Math`);
  return Object.fromEntries(names.map((name) => [name, /^[a-z]/.test(name) ? own[name]?.bind(own) : own[name]]));
}

/** Old pages prefer these to the standard names. */
export const prefixed = () => ({ webkitRequestAnimationFrame: requestAnimationFrame, webkitCancelAnimationFrame: cancelAnimationFrame });

/** The id of a frame's parent. Its other ancestors have the ids below it, and singletons the negative ones above. */
export const PARENT_ID = -100;
