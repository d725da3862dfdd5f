import common from './common.js';
// <!--wait slow-->
export default `slow ${common}`;
