// Damages a document at every position, and prints what JSON.parse says.
const show = (text) => {
  try {
    return JSON.stringify(JSON.parse(text));
  } catch (error) {
    return JSON.stringify(error.message);
  }
};
const text = '{"a": [1, -2.5e+3, true, null],\r\n "é\\n\\u00e9": {"b": false}, "2": 0, "__proto__": "\\ud800"}';
for (let i = 0; i <= text.length; i++) {
  print(['x', '"', '0', ',', '\n', '\\', ''].map((damage) => show(text.slice(0, i) + damage + text.slice(i + 1))).join(' '));
  print(show(text.slice(0, i)));
}
print([undefined, Number.NaN, {}, '<html>', '1e999', '-0', ' 1 2', '[1,]', '\ufeff{}'].map(show).join(' '));
print(JSON.stringify(JSON.parse('{"a":[1,{"b":2}],"c":3}', function (key, value) { return key === 'c' ? undefined : key ? [value, Object.keys(this)] : value; })));
