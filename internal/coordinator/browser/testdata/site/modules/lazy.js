import { bump } from './counter.js';
await new Promise((resolve) => setTimeout(resolve, 1));
export default bump();
