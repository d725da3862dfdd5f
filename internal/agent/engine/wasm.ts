// V8 compiles WebAssembly on another thread, and settles its promises at a time that no event of the
// host accounts for. The agent and a replay both compile at once instead.

interface Space {
  Module: new (source: unknown) => object;
  Instance: new (module: object, imports: unknown) => object;
}

interface Download {
  arrayBuffer(): Promise<ArrayBuffer>;
}

export function compileAtOnce(): void {
  const space = (globalThis as { WebAssembly?: Space }).WebAssembly;
  if (!space) return;
  const { Module, Instance } = space;
  const instantiate = (source: unknown, imports: unknown) => {
    if (source instanceof Module) return new Instance(source, imports);
    const module = new Module(source);
    return { module, instance: new Instance(module, imports) };
  };
  Object.assign(space, {
    compile: async (source: unknown) => new Module(source),
    instantiate: async (source: unknown, imports: unknown = undefined) => instantiate(source, imports),
    compileStreaming: async (response: Download) => new Module(await (await response).arrayBuffer()),
    instantiateStreaming: async (response: Download, imports: unknown = undefined) =>
      instantiate(await (await response).arrayBuffer(), imports),
  });
}
