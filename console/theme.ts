const STORAGE_KEY = 'hornetq-theme';

/** The system's theme applies until the user picks one. */
export function applyTheme(): void {
  document.documentElement.style.colorScheme = localStorage.getItem(STORAGE_KEY) ?? '';
}

export function toggleTheme(): void {
  const current = localStorage.getItem(STORAGE_KEY) ?? (matchMedia('(prefers-color-scheme: dark)').matches && 'dark');
  localStorage.setItem(STORAGE_KEY, current === 'dark' ? 'light' : 'dark');
  applyTheme();
}
