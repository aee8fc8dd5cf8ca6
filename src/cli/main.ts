import module from 'node:module';
import type { Tool } from '../generator/config/settings.ts';

export async function main(tool: Tool): Promise<void> {
  // Node 22 and later keep the compiled form of the modules loaded from here on.
  module.enableCompileCache?.();
  const { runProgram } = await import('./program.ts');
  await runProgram(tool, process.argv.slice(2));
}
