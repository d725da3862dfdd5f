importScripts('quiet.js');
onmessage = async ({ data }) => {
  const echoed = await (await fetch('echo?worker')).json();
  const facts = [quiet, typeof window, typeof document, location.search, Math.random() < 1, navigator.hardwareConcurrency > 0];
  setTimeout(() => postMessage({ sum: data.reduce((a, b) => a + b), query: echoed.query, facts }));
};
