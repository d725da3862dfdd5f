// Seeded selectors against one page with live state.

const markup = `<form id=f lang=en-GB><fieldset disabled><legend><input id=a></legend><input class="x y" required></fieldset>
  <input type=checkbox checked><input type=radio name=r><input type=number min=1 value=0><input placeholder=p readonly>
  <select><option>1<option class=x selected>2</select><textarea></textarea><button>b</button></form>
  <ul data-k="a-b c"><li class=x><a href=#>1</a><li><li class=y title=T><b></b> <b class=x></b><li>4</ul>
  <svg><foreignObject/><a href=#></a></svg><details open></details><my-tag></my-tag><p contenteditable dir=rtl><i></i></p>`;
const simple = words(`* li LI input b a foreignObject #a #f .x .y .x.y [title] [TITLE=T] [title=t] [title="t"i] [data-k|=a] [data-k~=c]
  [data-k^='a'] [data-k$=c] [data-k*="-"] [type=CHECKBOX] :first-child :last-child :only-child :first-of-type :last-of-type
  :only-of-type :nth-child(2n+1) :nth-child(-n+2) :nth-last-child(even) :nth-of-type(2) :empty :checked :disabled :enabled
  :required :optional :read-only :read-write :placeholder-shown :valid :invalid :in-range :out-of-range :default :indeterminate
  :link :any-link :defined :open :lang(en) :dir(rtl) :scope :root :focus :focus-within :target ::before .\\78`);
const broken = ['', ' ', '>', 'a >', 'a,', ',a', '#1', '.', '[', '[a=1]', '[a=b', ':eq(0)', ':first', 'a:not(b', ':not()', ':is()', ':is(:bad,li)', 'a|b', '*|li', ':has(:has(a))', 'li:nth-child(x)', '*,:x', "[s!='']:x", '\\\f', 'a b)', ':contains(x)', 'li /**/ .x'];

function selector(random, depth) {
  const { pick, below } = random;
  const inner = () => selector(random, depth + 1);
  const part = () =>
    depth > 0 || below(4)
      ? pick(simple.filter((each) => each !== '::before'))
      : pick([`:not(${inner()})`, `:is(${inner()}, ${inner()})`, `:has(${pick(['', '>', '+', '~'])} ${pick(['b', '.x', 'li a'])})`, `:nth-child(2 of ${inner()})`]);
  return Array.from({ length: 1 + below(2) }, part).reduce((left, right) => left + pick([' ', '>', ' + ', ' ~ ', ', ']) + right);
}

function build(stage) {
  stage.innerHTML = markup;
  const all = Array.from(stage.querySelectorAll('*'));
  all.forEach((element, number) => Object.assign(element, { number }));
  all[3].focus();
  all[5].checked = false;
  return all;
}

for (const text of [...simple, ...broken]) {
  check(`the selector ${JSON.stringify(text)}`, (stage) => {
    build(stage);
    log(attempt(() => stage.querySelectorAll(text)));
  });
}

seeded('selectors', 20, (random) => {
  const all = build(random.stage);
  for (let step = 0; step < 30; step++) {
    const [text, element] = [selector(random, 0), random.pick(all)];
    log(text, random.stage.querySelectorAll(text), element, element.querySelector(text), element.matches(text), element.closest(text));
  }
});
