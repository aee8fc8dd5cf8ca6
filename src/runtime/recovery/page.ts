export function hasPage(): boolean {
  return typeof globalThis.location?.reload === 'function';
}

/** Gives `false` where there is no page, as in Node or React Native. */
export function reloadPage(): boolean {
  if (!hasPage()) return false;
  location.reload();
  return true;
}
