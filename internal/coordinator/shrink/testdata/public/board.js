// A post with a tag that is not a colour breaks any tab that sorts by colour.
const byId = (id) => document.getElementById(id);
const colours = { '': { rank: 0 }, r: { rank: 1 } };
const socket = new WebSocket(`ws://${location.host}`);
let sorted = false;
let likes = 0;
let received = 0;
socket.onopen = () => byId('state').append('open');
byId('sort').onclick = () => (sorted = true);
byId('like').onclick = () => (document.title = `${++likes}`);
byId('draft').oninput = () => (byId('draft').title = byId('draft').value.length);
byId('post').onclick = () => socket.send(JSON.stringify({ tag: byId('tag').value }));
socket.onmessage = ({ data }) => {
  byId('state').title = ++received;
  if (sorted) byId('state').dataset.rank = colours[JSON.parse(data).tag].rank;
};
