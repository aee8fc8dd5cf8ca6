/**
 * The generator's shortcuts only save time. `ZEROGEN_NO_SHORTCUTS=1` turns them all off, to tell
 * whether one of them is behind a wrong result.
 */
export function usesShortcuts(): boolean {
  return !process.env.ZEROGEN_NO_SHORTCUTS || process.env.ZEROGEN_NO_SHORTCUTS === '0';
}
