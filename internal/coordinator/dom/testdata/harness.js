// biome-ignore-all lint/correctness/noUnusedVariables: other scripts of the page use them
// Runs before each script of same/, in Chromium and on our DOM. A script makes checks; each check
// logs values, and the two logs must be the same.

const checks = [];
let lines = [];

function show(value, depth = 0) {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return `function ${value.name}`;
  if (value === null || typeof value !== 'object') return String(value);
  if (value === window) return 'window';
  if (value instanceof Error) return `${value.name}: ${value.message}`;
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Node) return `<${value.nodeName}${value.number === undefined ? '' : ` ${value.number}`}>`;
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  if (depth > 3) return tag;
  if (typeof value.length === 'number') return `${tag}[${Array.from(value, (item) => show(item, depth + 1))}]`;
  return tag === 'Object' ? `{${Object.entries(value).map(([key, item]) => `${key}:${show(item, depth + 1)}`)}}` : tag;
}

function log(...values) {
  lines.push(values.map((value) => show(value)).join(' '));
}

/** Gives what a function returns, or else what it throws. */
function attempt(action) {
  try {
    return action();
  } catch (error) {
    return error;
  }
}

/** Like attempt, but gives only the name of an error, for faults that Chromium words in many ways. */
function outcome(action) {
  const result = attempt(action);
  return result instanceof Error ? result.name : result;
}

/** Adds a check, which is given an empty element in the document. */
function check(name, action) {
  checks.push([name, action]);
}

/** Adds a check of one expression, in which `stage` holds the markup. */
function evaluates(markup, ...expressions) {
  for (const expression of expressions) {
    check(`${markup} ${expression}`.replaceAll('\n', ' '), (stage) => {
      stage.innerHTML = markup;
      log(attempt(() => new Function('stage', 'a', 'b', 'c', `return eval(${JSON.stringify(expression)})`)(stage, ...stage.children)));
    });
  }
}

/** Adds a check for each of many seeds, and gives it a source of choices. */
function seeded(name, count, action) {
  for (let seed = 1; seed <= count * rounds; seed++) {
    let state = Math.imul(seed, 0x9e3779b1);
    const below = (limit) => {
      state ^= state << 13;
      state ^= state >>> 17;
      state ^= state << 5;
      return (state >>> 0) % limit;
    };
    const pick = (items) => items[below(items.length)];
    check(`${name}, seed ${seed}`, (stage) => action({ stage, below, pick }));
  }
}

const words = (text) => text.trim().split(/\s+/);

async function finish() {
  addEventListener('error', (event) => log('uncaught', event.error));
  const report = [];
  for (const [name, action] of checks) {
    lines = [name];
    const stage = document.body.appendChild(document.createElement('div'));
    try {
      await action(stage);
    } catch (error) {
      log('threw', error);
    }
    report.push(lines.join('\n'));
    stage.remove();
  }
  document.documentElement.setAttribute('data-report', report.join('\n\n'));
}
