// Records fetch. The agent reads a copy of each body as it comes, and the page reads that.

import { output, receive } from './log.ts';
import { apply, then, wrap, wrapConstructor } from './natives.ts';
import { logCall } from './opaque.ts';
import { nameConnection, open, tagHeader } from './requests.ts';
import { BODY_METHODS, Body } from './shared/body.ts';
import { encodeJSON, encodeRequest, type Head, NETWORK_ERROR } from './shared/messages.ts';
import { FILE_FIELDS } from './shared/surface.ts';
import { later } from './tasks.ts';

const NativePromise = Promise;
const NativeRequest = Request;
const { clone } = Response.prototype;
const bodies = new WeakMap<Response, Body>();
/** What a Request was made from, since it gives neither back as it was. */
const origins = new WeakMap<object, Pick<RequestInit, 'body' | 'signal'>>();

const quietly = (promise?: Promise<void>) => promise && apply(then, promise, [null, () => {}]);

function originOf(args: unknown[]): Pick<RequestInit, 'body' | 'signal'> {
  const base = origins.get(args[0] as object);
  const init = args[1] as RequestInit | undefined;
  return { body: init?.body ?? base?.body, signal: init?.signal === undefined ? base?.signal : init.signal };
}

function headOf(response: Response): Head {
  const { status, statusText, type } = response;
  const headers = Object.fromEntries(response.headers);
  return { status, statusText, headers, url: response.redirected ? response.url : undefined, type: type === 'basic' ? undefined : type };
}

function recordedFetch(send: (args: unknown[]) => unknown, args: unknown[]): Promise<Response> {
  return new NativePromise((resolve, reject) => {
    const request = new NativeRequest(...(args as [string]));
    const { body: content, signal } = originOf(args);
    signal?.throwIfAborted();
    const url = new URL(request.url);
    const headers = Object.fromEntries(request.headers);
    const connection = nameConnection('http', url);
    const { channel, tag } = connection;
    open(connection, request.method, url, encodeRequest(request.method, url, headers, content));
    if (tag) request.headers.append('content-language', tagHeader(tag, headers));

    let over = false;
    let hangUp = () => {};
    const stop = () => {
      if (!over) output(channel, 'end');
      over = true;
      hangUp();
    };
    const body = new Body(stop);
    const fail = (reason: unknown) => {
      reject(reason);
      body.take(undefined, [reason]);
    };
    const step = (action: () => void) => later(() => over || action());
    const end = (failure?: [unknown]) => {
      receive('response', channel, 'end', failure && encodeJSON(NETWORK_ERROR));
      over = true;
      if (failure) fail(failure[0]);
      else body.take();
    };
    signal?.addEventListener('abort', () => {
      stop();
      fail(signal.reason);
    });
    const relay = async () => {
      const response = (await send([request])) as Response;
      const reader = (apply(clone, response, []) as Response).body?.getReader();
      hangUp = () => {
        bodies.delete(response);
        for (const stream of [reader, response.body]) quietly(stream?.cancel());
        bodies.set(response, body);
      };
      bodies.set(response, body);
      step(() => {
        receive('response', channel, 'open', encodeJSON(headOf(response)));
        resolve(response);
      });
      for (let next = await reader?.read(); next?.value; next = await reader?.read()) {
        const chunk = next.value;
        step(() => {
          receive('response', channel, 'bytes', chunk);
          body.take(chunk);
        });
      }
    };
    apply(then, relay(), [() => step(end), (reason: unknown) => step(() => end([reason]))]);
  });
}

export function recordFetch(): void {
  wrap(globalThis, 'fetch', (call, _, args) => recordedFetch(call, args));
  // A replay takes a form's chosen files from these reads.
  wrapConstructor('FormData', (make, [form]) => {
    for (const control of (form as HTMLFormElement)?.querySelectorAll?.<HTMLInputElement>(FILE_FIELDS) ?? []) void control.files;
    return make();
  });
  wrapConstructor('Request', (make, args) => {
    const request = make();
    origins.set(request, originOf(args));
    return request;
  });
  wrap<Request>(Request.prototype, 'clone', (call, request) => {
    const copy = call() as Request;
    origins.set(copy, originOf([request]));
    return copy;
  });
  const { prototype } = Response;
  for (const method of [...BODY_METHODS, 'formData']) {
    wrap(Request.prototype, method, (call) => logCall(`Request.${method}`, call, undefined, []));
    wrap<Response>(prototype, method, (call, response) => {
      const type = response.headers.get('content-type') ?? '';
      const body = method === 'formData' ? undefined : bodies.get(response);
      return body?.read(method, type) ?? logCall(`Response.${method}`, call, undefined, []);
    });
  }
  wrap<Response>(prototype, 'body', (call, response) => call() && (bodies.get(response)?.stream() ?? call()), 'get');
  wrap<Response>(prototype, 'bodyUsed', (call, response) => bodies.get(response)?.used ?? call(), 'get');
  wrap<Response>(prototype, 'clone', (call, response) => {
    const body = bodies.get(response)?.clone();
    const copy = call() as Response;
    if (body) bodies.set(copy, body);
    return copy;
  });
}
