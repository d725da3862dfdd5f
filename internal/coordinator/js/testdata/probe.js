// biome-ignore-all lint: the test calls probe, and a probe is text
// Runs each line of a text as the body of an arrow function, and prints what it gives or throws.
function probe(text) {
  const show = (value) => {
    if (typeof value === 'string') return JSON.stringify(value);
    if (typeof value === 'bigint') return `${value}n`;
    if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
    if (value instanceof Map || value instanceof Set) return value.constructor.name + show([...value]);
    return Array.isArray(value) ? `[${Array.from(value, show)}]` : `{${Object.keys(value).map((key) => `${key}:${show(value[key])}`)}}`;
  };
  for (const line of text.trim().split('\n')) {
    try {
      print(show((0, eval)(`(() => ${line})`)()).replaceAll('\n', '|'));
    } catch (error) {
      print(`threw ${error}`);
    }
  }
}
