// The parts of Chrome's extension API that are used here.
declare namespace chrome.devtools {
  namespace panels {
    const themeName: string;
    function create(title: string, icon: string, page: string): void;
    function setThemeChangeHandler(handler: (themeName: string) => void): void;
  }
  namespace inspectedWindow {
    // biome-ignore lint/suspicious/noShadowRestrictedNames: it is Chrome's name
    const eval: (expression: string, callback: (result: unknown) => void) => void;
  }
  namespace network {
    const onNavigated: { addListener(listener: () => void): void };
  }
}
