// What the rare parts import from the rest of the agent. script.go writes the list, in place of this file.

export const kit: unknown[] = [];
