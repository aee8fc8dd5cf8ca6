export const MAX_PATTERN_LENGTH = 10_000;
/** Zero's time for one row grows by a power of the number of `%`. */
export const MAX_WILDCARDS = 20;

/** Zero's engine throws over a pattern that is huge or ends in a single backslash. */
export function isRunnablePattern(pattern: string): boolean {
  const unescaped = pattern.replace(/\\./gs, '');
  return (
    pattern.length <= MAX_PATTERN_LENGTH &&
    unescaped.split('%').length <= MAX_WILDCARDS + 1 &&
    !unescaped.endsWith('\\')
  );
}
