const assert = require('node:assert');

describe('dice', () => {
  it('roll below one', () => assert.ok(Math.random() < 1));
  it('take their time', (done) => void setTimeout(done, 5));
  it('report a miss', () => assert.throws(() => assert.deepStrictEqual([1], [Math.random()]), /deep-equal/));
});
