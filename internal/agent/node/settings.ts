/** What collector.go writes above the agent. */
interface Settings {
  socket: string;
  /** The agent's part of NODE_OPTIONS. */
  preload: string;
  launchers: string[];
}

declare const SETTINGS: Settings;

export const settings = SETTINGS;
