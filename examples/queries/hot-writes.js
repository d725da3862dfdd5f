// Which lines of the app's own code write most often, and what did each write last?
//   retake why rec --query examples/queries/hot-writes.js
const lines = new Map();
for (const kind of ['write', 'store', 'cell-write']) {
  graph.each(kind, (node) => {
    if (!node.file || node.library) return;
    const place = `${node.host} ${node.file}:${node.line}`;
    const writes = (lines.get(place)?.writes ?? 0) + 1;
    lines.set(place, { place, writes, last: `${node.name} = ${node.value}` });
  });
}
[...lines.values()].sort((a, b) => b.writes - a.writes).slice(0, 10);
