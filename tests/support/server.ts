export { freePort } from '../../src/commands/dev/processes/ports.ts';
export { type Server, startServer } from '../../src/commands/dev/processes/server.ts';
