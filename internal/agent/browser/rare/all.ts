// The parts of the agent that many pages do without. A page that can run code from text fetches them when it first does.
// They may then start after the page, so they take its built-ins from natives.ts.

export { defineEventSource } from '../shared/eventsource.ts';
export { applyAsCaller, recordBlankFrame } from './blank.ts';
export { giveFrames, nameFrame, needsViewOfDocument } from './choice.ts';
export { keepDatabase } from './databases.ts';
export { link } from './reach.ts';
export { recordSockets } from './socket.ts';
export { watchSrcdoc } from './srcdoc.ts';
export { recordWorker, recordWorkers } from './workers.ts';
