// Inline styles, as pages and libraries write them.

const values = {
  display: 'none | block | inline-flex | NONE | table-cell | bogus | -webkit-box | inherit | undefined | grid',
  visibility: 'hidden | visible',
  position: 'absolute | -webkit-sticky | sticky',
  opacity: '0 | .5 | 1 | 0.123456789 | 50% | NaN | 1e-7 | 0.00001234 | 2',
  zIndex: '1 | -1 | auto | 1.5 | 2147483647 | 99999999999 | 1000000',
  color:
    'red | Red | #f00 | #F0A8 | #11223344 | rgb(1,2,3) | rgba(0,0,0,.5) | rgba(1,2,3,1) | rgba(0,0,0,0.123) | rgb(1 2 3 / 30%) | hsl(120,50%,40%) | hsla(200, 30%, 20%, .25) | rgb(10.6%, 300, 2) | rgb(1.5,2.4,300) | transparent | currentColor | var(--x) | f00 | #12 | oklch(0.5 0.1 20)',
  backgroundColor: 'blue | #abc',
  width:
    '0 | 10 | 10px | 10PX | 33.3333333% | -1px | auto | NaNpx | undefinedpx | 1234567px | 100000px | 1e3px | +.5em | calc(100% - 10px) | calc(1px + 2px) | calc(100%/3) | calc(10px + 50% * 2) | calc(100vh - (2 * 3rem)) | calc(1px+2px) | min(10px,5%) | fit-content | 10px; | 5px !important',
  height: '0px | 12.5px |  7px ',
  maxHeight: 'none | 3em',
  top: '0 | -3px | auto | 1px',
  left: '0 | 50% | 1px',
  right: '0 | auto | 1px',
  bottom: '0 | 1px',
  inset: '0 | 0 auto auto 0',
  margin: '0 | 0 auto | 1px 2px 3px | 1px 2px 1px 2px | 1px 2 | var(--m)',
  marginTop: '4px | 0 | inherit',
  padding: '0 | 1px 2px | -1px',
  paddingLeft: '2px',
  border: '0 | none | 1px solid | 1px solid #ccc | solid red 2px | thin dashed | 1px bogus | 0 none',
  borderTop: '1px solid red | none | 0',
  borderBottom: '2px dotted #000',
  borderColor: 'red | red blue',
  borderWidth: '0 | 1px 2px',
  borderStyle: 'solid | none',
  borderLeftColor: 'green',
  borderRadius: '4px | 50% | 1px 2px 0 0 | 1px / 2px',
  borderSpacing: '0 | 1px 2px',
  outline: 'none | 0 | 1px solid red',
  overflow: 'hidden | auto scroll',
  overflowX: 'hidden | visible',
  overflowY: 'hidden | auto',
  background:
    'red | none | #fff url(a.png) no-repeat | url("a b.png") 0 0 / cover | transparent | 0 0 | linear-gradient(to right, #000 0, rgba(0,0,0,.5) 50%) | url(a) center, blue | content-box',
  backgroundImage: "url(a.png) | url('x') | none | linear-gradient(to bottom,red,blue) | -moz-linear-gradient(red,blue)",
  backgroundPosition: '0 0 | center | top left | -10px 5%',
  backgroundSize: 'cover | 10px auto | 100% 100%',
  backgroundRepeat: 'no-repeat | repeat repeat',
  font: '12px Arial | bold italic 1em/1.5 "Helvetica Neue", sans-serif | normal normal 10pt Verdana,Arial | 12px | inherit',
  fontFamily: "Arial | 'Open Sans',serif | Times New Roman | \"Mono\" | -apple-system, BlinkMacSystemFont",
  fontSize: '12px | small | 0',
  fontWeight: 'bold | 700 | 0',
  lineHeight: '1.5 | 0 | 20px | normal',
  textAlign: 'center | middle',
  textDecoration: 'none | underline | line-through red | underline overline',
  whiteSpace: 'nowrap | pre-wrap | normal',
  listStyle: 'none | square inside',
  cssFloat: 'left',
  cursor: 'pointer | hand | url(a.cur), auto',
  content: '"a" | \'b\\\'\'',
  transform:
    'none | translate(0,0) | translateX(10px) rotate(45deg) | translate3d(1px,0,0) | scale(1.50) | translate(NaNpx, 0) | rotate(0) | translate(5, 5) | translate(-50%,-50%) | matrix(1,0,0,1,0,0) | translateY(calc(100% + 2px))',
  WebkitTransform: 'scale(2)',
  msTransform: 'scale(2)',
  transformOrigin: '0 0 | top left | center | 50% 50% 0',
  transition: 'none | all .3s | opacity 0.3s ease-in-out, transform 200ms cubic-bezier(.1,.2,.3,1) 1s | all 0s ease 0s | width 0s 1s',
  transitionDuration: '0s | 350ms | 0 | 1s, 2s',
  transitionProperty: 'height | none',
  animation: 'none | spin 1s linear infinite',
  animationName: 'Fade',
  boxShadow: 'none | 0 0 5px #000 | inset 0 1px 0 rgba(0,0,0,.1), 0 0 0 1px red',
  filter: 'blur(0) | alpha(opacity=50) | grayscale(100%) drop-shadow(0 0 1px red)',
  clip: 'rect(0 0 0 0) | rect(1px,2px,3px,4px)',
  flex: '1 | none | auto | 0 0 50% | 1 1 0 | 2 10px',
  flexFlow: 'row wrap | column',
  flexDirection: 'column',
  gap: '1px | 1px 2px',
  gridTemplateColumns: 'repeat(3,1fr) | 1fr 2fr | minmax(0,1fr) auto',
  gridColumn: '1 / 3 | span 2',
  gridArea: 'main | 1 / 2 / 3 / 4',
  aspectRatio: '1 | 16/9',
  userSelect: 'none',
  webkitUserSelect: 'text',
  zoom: '1',
  fill: '#123 | none | url(#g)',
  strokeWidth: '2 | 2px',
  strokeDasharray: '1,2 | 3 4',
  willChange: 'transform, opacity',
};
const declarations = Object.entries(values).flatMap(([name, list]) => list.split(' | ').map((value) => [name, value]));
const dashed = (name) => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

for (const [name, value] of declarations) {
  check(`${name} = ${value}`, (stage) => {
    stage.style[name] = value;
    log(stage.style[name], stage.getAttribute('style'), Array.from(stage.style, (each) => stage.style[each]).sort());
  });
}

seeded('styles', 150, ({ stage, pick, below }) => {
  agent.takeChanges();
  for (let step = 0; step < 8; step++) {
    const [name, value] = pick(declarations);
    const [other, more] = pick(declarations);
    const text = `${dashed(name)}:${value}${below(6) ? '' : '!important'};${dashed(other)} : ${more}`;
    const [, action] = pick([
      ...Array(6).fill(['set', () => (stage.style[name] = value)]),
      ['clear', () => (stage.style[name] = '')],
      ['text', () => (stage.style.cssText += text)],
      ['attribute', () => stage.setAttribute('style', text)],
    ]);
    const done = action();
    log(name, done, agent.takeChanges());
    log(name, done, stage.style[name], stage.style[other]);
  }
});

evaluates(
  '<p style="color:RED ; --x: 1 ;top:0!important"></p><p></p>',
  'a.style.cssText',
  '[a.style.length, a.style[0], a.style.item(9), a.style.getPropertyValue("--x"), a.style.getPropertyPriority("top")]',
  '[a.style.removeProperty("color"), a.outerHTML]',
  'a.style.setProperty("--Y", " a  b ", "important"), a.style.cssText',
  'a.style = "left: 1px", a.outerHTML',
  'a.style.color = null, a.style.top = undefined, a.outerHTML',
  'b.style.color = "", b.style.width = "no", b.outerHTML',
  'b.style.cssText = "", b.outerHTML',
  'b.style.top = 0, b.style.top = "", b.outerHTML',
  '["transform", "webkitTransform", "WebkitTransition", "MozTransform", "float", "z-index", "zzz"].map((name) => name in b.style)',
  'b.style[Symbol.for("x")] = 1, b.style.mine = 2, [b.style[Symbol.for("x")], b.style.mine, b.style === b.style]',
  'const e = document.createElement("i"); e.style.top = 0; e.id = "x"; e.outerHTML',
  'const e = document.createElement("i"); e.style.top = 0; e.getAttribute("style"); e.id = "x"; e.outerHTML',
  'const e = document.createElement("i"); e.style.top = 0; b.append(e); e.id = "x"; e.outerHTML',
  'b.style.top = 0; b.id = "x"; b.outerHTML',
  '[CSS.escape("1a b#-"), CSS.supports("display", "grid"), CSS.supports("(top: 1px) and (not (zz: 1))"), CSS.supports("selector(:has(a))")]',
);

evaluates(
  '<style>a>b,[x=y]:before{color:#f00}@media (min-width:1px){i{top:0}}::-moz-selection{top:0}</style>',
  'Array.from(a.sheet.cssRules, (rule) => [rule.type, rule.cssText])',
  '[a.sheet.insertRule(".c{margin:0}", 1), a.sheet.cssRules.length, a.sheet.cssRules[1].style.marginTop]',
  'a.sheet.insertRule("::-moz-placeholder{top:0}")',
  'a.sheet.insertRule("a{}", 9)',
  'a.sheet.deleteRule(0), a.sheet.cssRules[0].conditionText',
  'a.sheet.insertRule("a{}"), a.append("p{}"), a.sheet.cssRules.length',
  '[document.styleSheets.length, document.styleSheets[0].ownerNode, document.createElement("style").sheet]',
  'const s = new CSSStyleSheet(); s.replaceSync("p{top:0}"); [s.cssRules[0].cssText, document.adoptedStyleSheets.length]',
);

evaluates(
  '<style>@layer a; @keyframes k {} @import url(late); @supports (top:0) { b {} } @layer b { i {} } @font-face {} @page {}</style>',
  'Array.from(a.sheet.cssRules, (rule) => [rule.constructor.name, rule.type])',
  '[a.sheet.cssRules[1].name, a.sheet.cssRules[2].conditionText, a.sheet.cssRules[3].name, a.sheet.cssRules[3].cssRules.length]',
);
