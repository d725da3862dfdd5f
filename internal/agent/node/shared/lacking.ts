// What a replay lacks. The agent warns of it when the app uses it, and a replay stops there.

/** Marks a function that warns or stops. */
export const LACKING = Symbol.for('retake.lacking');

/** What users call some of it: by `binding`, `Class` or whole name. */
const FEATURES: Record<string, string> = {
  http2: 'HTTP/2',
  inspector: 'an inspector session',
  js_stream: 'TLS over a stream that is not a socket',
  url_pattern: 'URLPattern',
  locks: 'navigator.locks',
  wasi: 'WASI',
  webstorage: 'localStorage and sessionStorage',
  heap_utils: 'a heap snapshot read as a stream',
  FileHandle: 'a file handle read as a web stream',
  createBlobFromFilePath: 'fs.openAsBlob',
  measureMemory: 'vm.measureMemory',
  execve: 'process.execve',
};

/** `member` is a function of the binding, or a class if there is a method. */
export function describeLacking(bindingName: string, member: string, method?: string): string {
  return (
    FEATURES[member] ?? FEATURES[bindingName] ?? `Node's native function ${method ? `${member}.${method}` : `${bindingName}.${member}`}`
  );
}

/** What OpenSSL has and package native lacks. */
export const LACKING_HASHES = /sm3|keccak|md5-sha1|cshake|^null$|^sha-?256-?192$|^sha2-256\/192$/i;
export const OWN_JOBS = "a vm context with microtaskMode 'afterEvaluate'";
export const EXTENSIONS = 'vm.compileFunction with contextExtensions';
export const UNKNOWN_CALLBACK = 'a callback from native code that the agent does not know';
