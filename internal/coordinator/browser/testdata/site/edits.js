const kept = 'old';
const stop = new AbortController();
const ask = (url, options) => fetch(url, options).then((response) => response.json(), failure).then(note);

note('coin', Math.random() < 1);
localStorage.kept = kept;
document.cookie = `kept${location.port}=${kept}`;
setTimeout(() => note('quick'), 10);
const doomed = setTimeout(() => note('doomed'), 80);
clearTimeout(doomed);
setTimeout(() => {
  note('slow');
  document.body.className = 'ready';
}, 150);
byID('box').onchange = () => note('ticked');
byID('locked').onclick = (event) => event.preventDefault();
byID('locked').onchange = () => note('unlocked');
byID('field').onkeyup = (event) => note('typed', event.target.value);
// More here.
byID('rows').onclick = ({ target }) => note('row', target.textContent, location.hash);

function finish() {
  note(localStorage.kept, document.cookie.includes(`kept${location.port}=${kept}`), byID('box').checked, byID('field').value);
  done();
}

byID('save').onclick = async () => {
  // Abort here.
  await ask('/echo?first', { signal: stop.signal });
  // Ask here.
  note(byID('idle')?.innerText, await new Response(kept).text());
  await ask('/echo?second', { method: 'POST', body: 'one' });
  const socket = new WebSocket('/socket');
  socket.onopen = () => {
    socket.send('ping');
  };
  socket.onmessage = ({ data }) => finish(note(data));
};
