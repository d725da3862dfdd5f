// Asks V8 for what Node does not tell. It is used only once there has been a crash.

interface Connection {
  dispatch(message: string): void;
  disconnect(): void;
}

interface Message {
  method?: string;
  params?: { url?: string };
  result?: { result?: { objectId: string }; internalProperties?: { name: string; value: { objectId: string } }[] };
}

function connect(receive: (message: Message) => void): Connection {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    const legacy = process as unknown as { binding(name: string): { Connection: new (receive: (text: string) => void) => Connection } };
    return new (legacy.binding('inspector').Connection)((text) => receive(JSON.parse(text)));
  } finally {
    process.emitWarning = emitWarning;
  }
}

/** Returns the files that have been compiled, ES modules included. */
export function listScripts(): string[] {
  const urls = new Set<string>();
  const session = connect(({ method, params }) => {
    if (method === 'Debugger.scriptParsed' && params?.url?.startsWith('file:')) urls.add(params.url);
  });
  session.dispatch('{"id":1,"method":"Debugger.enable"}');
  session.disconnect();
  return [...urls];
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
