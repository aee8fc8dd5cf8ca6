export * from './generator/config/index.ts';
export * from './runtime/core/index.ts';
export * from './runtime/react/index.ts';
