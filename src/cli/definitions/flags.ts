import type { Command } from 'commander';

/** The flags that say where the schema is. Their values are keys of `GenerateOptions`. */
export function addSourceFlags(command: Command): Command {
  return addDrizzleFlags(command).option(
    '--zero-schema <file>',
    'Zero schema that is written by hand (default: it is looked for)',
  );
}

export function addDrizzleFlags(command: Command): Command {
  return command
    .option(
      '-c, --config <file>',
      'config file (default: zerogen.config.ts, drizzle-zero.config.ts)',
    )
    .option('-s, --schema <file>', 'Drizzle schema, used when there is no config')
    .option('-k, --drizzle-kit-config <file>', 'Drizzle Kit config (default: drizzle.config.ts)')
    .option('-t, --tsconfig <file>', 'tsconfig to resolve imports with (default: the nearest)');
}
