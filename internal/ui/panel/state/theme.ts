import { computed, effect, remembered, Signal } from '../lib/signal.ts';

const prefersDark = matchMedia('(prefers-color-scheme: dark)');

/** The theme of the system, or of DevTools. */
export const surroundingTheme = new Signal(prefersDark.matches ? 'dark' : 'light');
prefersDark.addEventListener('change', () => surroundingTheme.set(prefersDark.matches ? 'dark' : 'light'));

const chosen = remembered('theme', '');
export const theme = computed(() => chosen.get() || surroundingTheme.get());

/** Choosing the surrounding theme goes back to following it. */
export function switchTheme(): void {
  const other = theme.get() === 'dark' ? 'light' : 'dark';
  chosen.set(other === surroundingTheme.get() ? '' : other);
}

effect(() => {
  document.documentElement.dataset.theme = theme.get();
});
