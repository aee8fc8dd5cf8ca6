export * from './config/index.ts';
export * from './runtime/core/index.ts';
export * from './runtime/react/index.ts';
