export function hasPage(): boolean {
  return typeof globalThis.location?.reload === 'function';
}

/** Reloads the page. It gives `false` where there is none, as in Node or React Native. */
export function reloadPage(): boolean {
  if (!hasPage()) return false;
  try {
    location.reload();
    return true;
  } catch {
    // Expo Router has the function, and in a release build it may throw.
    return false;
  }
}
