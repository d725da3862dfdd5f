// A module that exports add(a, b), and calls the import log(n) with each sum.
const code = Buffer.from(
  '0061736d01000000' + '010b0260017f0060027f7f017f' + '020b0103656e76036c6f670000' + '03020101' + '070701036164640001' + '0a0f010d00200020016a220010002000' + '0b',
  'hex',
);
setTimeout(() => console.log('timer'));
WebAssembly.instantiate(code, { env: { log: (sum) => console.log('logged', sum) } }).then(({ instance }) => {
  console.log(instance.exports.add(Math.floor(Math.random() * 100), 2));
});
