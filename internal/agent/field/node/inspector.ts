// Asks V8 for what Node does not tell. With nothing to trace, it is used only once there has been a crash.

interface Connection {
  dispatch(message: string): void;
  disconnect(): void;
}

interface Message {
  method?: string;
  params?: { url?: string; scriptId?: string };
  result?: { scriptSource?: string; result?: { objectId: string }; internalProperties?: { name: string; value: { objectId: string } }[] };
}

export const NOT_JAVASCRIPT = /\.(?:[cm]?ts|[jt]sx|coffee)$/;

/** Uses a part of Node that would print a warning, which the app has not earned. */
export function quietly<T>(action: () => T): T {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return action();
  } finally {
    process.emitWarning = emitWarning;
  }
}

function connect(receive: (message: Message) => void): Connection {
  const legacy = process as unknown as { binding(name: string): { Connection: new (receive: (text: string) => void) => Connection } };
  return quietly(() => new (legacy.binding('inspector').Connection)((text) => receive(JSON.parse(text))));
}

/** Returns the files that have been compiled, ES modules included, and what V8 was given for those that are not JavaScript. */
export function listScripts(): { loaded: string[]; compiled: Record<string, string> } {
  const ids = new Map<string, string | undefined>();
  let answer: Message = {};
  const session = connect((message) => {
    const { method, params } = message;
    if (method === 'Debugger.scriptParsed' && params?.url && /^(file:|\/)/.test(params.url)) ids.set(params.url, params.scriptId);
    else answer = message;
  });
  session.dispatch('{"id":1,"method":"Debugger.enable"}');
  const compiled: Record<string, string> = {};
  for (const [url, scriptId] of ids) {
    if (!NOT_JAVASCRIPT.test(url)) continue;
    session.dispatch(JSON.stringify({ id: 2, method: 'Debugger.getScriptSource', params: { scriptId } }));
    compiled[url] = answer.result?.scriptSource ?? '';
  }
  session.disconnect();
  return { loaded: [...ids.keys()], compiled };
}

/** Returns a variable that a function closes over. */
export function closedOver<T>(closure: unknown, name: string): T {
  let answer: Message = {};
  const session = connect((message) => {
    answer = message;
  });
  const ask = (method: string, params: object) => {
    session.dispatch(JSON.stringify({ id: 1, method, params }));
    return answer.result;
  };
  const slot: { closure: unknown; scopes: { object: Record<string, T> }[] } = { closure, scopes: [] };
  Reflect.set(globalThis, '$retakeSlot', slot);
  const objectId = ask('Runtime.evaluate', { expression: '$retakeSlot.closure' })?.result?.objectId;
  const scopes = ask('Runtime.getProperties', { objectId, ownProperties: true })?.internalProperties?.find(
    (each) => each.name === '[[Scopes]]',
  );
  ask('Runtime.callFunctionOn', { objectId: scopes?.value.objectId, functionDeclaration: 'function () { $retakeSlot.scopes = this; }' });
  Reflect.deleteProperty(globalThis, '$retakeSlot');
  session.disconnect();
  return Array.from(slot.scopes).find((scope) => name in scope.object)?.object[name] as T;
}

/** Returns the loaders of Node's own modules and bindings. */
export function internals(): { load<T>(id: string): T; binding<T>(name: string): T } {
  const load = closedOver<<T>(id: string) => T>(process.emitWarning, 'require');
  return { load, binding: closedOver(load, 'internalBinding') };
}
