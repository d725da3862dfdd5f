const assert = require('node:assert');
const { describe, it, mock } = require('node:test');

describe('dice', () => {
  it('roll below one', () => assert.ok(Math.random() < 1));
  it('send an error to the runner', { todo: true }, () => assert.equal(1, 2));
  it('can be mocked', async () => assert.equal(await mock.fn(async () => 4)(), 4));
});
