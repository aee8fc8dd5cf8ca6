export { createFlawFinder as createUnresolvedFinder } from './flaws.ts';
