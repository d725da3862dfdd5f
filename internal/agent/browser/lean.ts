// The agent without its rare parts.

import { kit } from './kit.ts';
import { log } from './log.ts';
import { startAgent } from './main.ts';
import { askRecorder } from './transport.ts';

const Compile = Function;

startAgent(() => {
  try {
    return Compile('kit', askRecorder('rare') ?? 'throw "the proxy is out of reach"')(kit);
  } catch (reason) {
    log.notice(`the browser agent could not load a part of itself, so the recording is incomplete: ${reason}`);
  }
});
