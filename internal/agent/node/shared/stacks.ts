// No other engine names and counts frames just as V8 does, and stacks reach logs and responses. So the
// frames of each stack that the app reads are logged, and a replay puts them under its own message.

/** Parts a stack into its message and its frames. */
export function splitStack(stack: unknown): [message: string, frames: string] | undefined {
  const at = typeof stack === 'string' ? stack.indexOf('\n    at ') : -1;
  return at < 0 ? undefined : [(stack as string).slice(0, at), (stack as string).slice(at)];
}

export const framesName = (messageSum: number) => `stack ${messageSum}`;

/** Whether the innermost of some frames that is not the library's is a package's. Node warns only the app of what is deprecated. */
export function isInPackage(frames: { getFileName(): string | null | undefined }[], limit: unknown, byDefault: unknown): boolean {
  const names = frames.slice(0, (limit ?? Infinity) as number).map((frame) => frame.getFileName());
  const name = names.find((each) => each && !each.startsWith('node:'));
  return name ? /[/\\]node_modules[/\\]/.test(name) : byDefault === true;
}

/** The value that has what `util.getCallSites` gave. */
export const CALL_SITES = 'call sites';
