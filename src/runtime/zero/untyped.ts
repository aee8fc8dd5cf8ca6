/** For the places where an app's own functions, or Zero's generic classes, pass through. */
// oxlint-disable-next-line typescript/no-explicit-any
export type Untyped = any;
