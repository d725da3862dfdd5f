// The agent in one script: for workers, pages with a Content-Security-Policy, and sites with no proxy.

import { startAgent } from './main.ts';
import * as parts from './rare/all.ts';

startAgent(() => parts);
