import { Command } from 'commander';
import type { Tool } from '../../generator/config/settings.ts';

export function generateQueriesCommand(tool: Tool): Command {
  return new Command('generate-queries')
    .description("print the validators of one folder's queries, and write nothing")
    .argument('<dir>', 'a folder of query files, such as src/data/queries')
    .option('-t, --tsconfig <file>', 'tsconfig to resolve imports with (default: the nearest)')
    .action(async (dir: string, flags: { tsconfig?: string }) => {
      const [{ readQueryFolder }, { emitQueryValidators }, { printDiagnostics }] =
        await Promise.all([
          import('../../commands/queries/queryFolder.ts'),
          import('../../generator/emit/validators/queryValidators.ts'),
          import('../../support/report.ts'),
        ]);
      const { project, diagnostics } = await readQueryFolder(dir, { tool, ...flags });
      printDiagnostics(diagnostics);
      if (project) process.stdout.write(emitQueryValidators(project));
      else process.exitCode = 1;
    });
}
