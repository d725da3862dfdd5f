import { far } from './far.js';
addEventListener('message', ({ data }) => postMessage(`${data} ${far}`));
