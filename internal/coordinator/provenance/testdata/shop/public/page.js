const byId = (id) => document.getElementById(id);
byId('buy').addEventListener('click', async () => {
  const count = byId('count').value;
  const note = byId('note').value.toUpperCase();
  localStorage.setItem('last', note);
  await fetch('/buy', { method: 'POST', body: JSON.stringify({ count, note }) });
  byId('status').textContent = localStorage.getItem('last');
});
byId('look').addEventListener('click', async () => {
  const { basket, news } = await (await fetch('/basket')).json();
  const total = basket.count + 1;
  byId('total').textContent = total;
  const heading = 'Latest';
  byId('news').innerHTML = `<b>${heading}</b><i>${news.note}</i>`;
  byId('status').setAttribute('id', 'state');
  setTimeout(finish);
});
function finish() {
  document.title = 'done';
  byId('status').textContent = 'looked';
}
addEventListener('offline', () => byId('buy').remove());
