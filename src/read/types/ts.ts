// ts-morph's own compiler. The app's `typescript` may be missing, or version 7, which has no API.
export { ts } from 'ts-morph';
