import common from './common.js';
note('quick runs');
export default `quick ${common}`;
