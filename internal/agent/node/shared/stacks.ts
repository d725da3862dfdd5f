// No other engine names and counts frames just as V8 does, and stacks reach logs and responses. So the
// frames of each stack that the app reads are logged, and a replay puts them under its own message.

/** Parts a stack into its message and its frames. */
export function splitStack(stack: unknown): [message: string, frames: string] | undefined {
  const at = typeof stack === 'string' ? stack.indexOf('\n    at ') : -1;
  return at < 0 ? undefined : [(stack as string).slice(0, at), (stack as string).slice(at)];
}

export const framesName = (messageSum: number) => `stack ${messageSum}`;
