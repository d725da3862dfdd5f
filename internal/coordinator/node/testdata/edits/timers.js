// Rule 5: a removed timer never fires, and a new one fires where its time falls.
const edited = false;
const ticker = setInterval(() => console.log('tick', clearInterval(ticker)), edited ? 450 : 150);
setTimeout(() => {
  console.log('first');
  if (edited) setImmediate(() => console.log('new immediate', clearTimeout(doomed)));
  else setImmediate(() => console.log('old immediate'));
}, 1);
const doomed = setTimeout(() => console.log('doomed'), 300);
setTimeout(() => console.log('last'), 600);
if (edited) setTimeout(() => console.log('after the recorded end'), 900);
process.on('exit', () => console.log('exit'));
