import { Command, Option } from 'commander';
import type { SourceRequest } from '../../generator/config/settings.ts';
import type { InspectResult } from '../../commands/inspect/inspect.ts';
import { hasErrors } from '../../model/diagnostic.ts';
import { addSourceFlags } from './flags.ts';

interface InspectFlags extends SourceRequest {
  strict?: boolean;
  strictAll?: boolean;
  strictPerformance?: boolean;
  mermaid?: boolean;
  json?: boolean;
}

const PIPED_WIDTH = 100;

export function inspectCommand(): Command {
  return addSourceFlags(new Command('inspect'))
    .description('show what is synced, and what guards each query and mutation')
    .argument('[dir]', 'data folder (default: src/data)')
    .option('--strict', 'fail on what is flagged and not marked @public or @accept')
    .option('--strict-all', 'as --strict, and also on the findings that it spares')
    .option('--strict-performance', 'fail on a missing index, or a query beyond the planner')
    .addOption(new Option('--mermaid', 'print an entity diagram instead').conflicts('json'))
    .option('--json', 'print the result as JSON')
    .action(runInspect);
}

async function runInspect(dir: string | undefined, flags: InspectFlags): Promise<void> {
  const { strict, strictPerformance, mermaid, json, ...source } = flags;
  const { colorsFor, printDiagnostics } = await import('../../support/report.ts');
  const { catchFileError } = await import('../../support/fileError.ts');
  const { emptyProject } = await import('../../model/project.ts');
  const { inspectProject } = await import('../../commands/inspect/inspect.ts');
  const { withAdviceAsErrors } = await import('../../commands/performance/advice.ts');
  const { inspectionText } = await import('../../commands/inspect/screen.ts');
  const { mermaidDiagram } = await import('../../commands/inspect/mermaid.ts');

  const {
    project,
    inspection,
    diagnostics: found,
  } = await catchFileError(
    process.cwd(),
    () => inspectProject({ ...source, dir, strict }),
    (diagnostic): InspectResult => ({ project: emptyProject, diagnostics: [diagnostic] }),
  );
  const diagnostics = strictPerformance ? withAdviceAsErrors(found) : found;
  const ok = !hasErrors(diagnostics);
  process.exitCode = ok ? 0 : 1;
  if (json) return console.log(JSON.stringify({ ok, ...inspection, diagnostics }, null, 2));

  if (inspection) {
    const width = process.stdout.columns || PIPED_WIDTH;
    const colors = colorsFor(process.stdout);
    console.log(mermaid ? mermaidDiagram(project) : inspectionText(inspection, colors, width));
    if (diagnostics.length > 0) console.error('');
  }
  printDiagnostics(diagnostics);
}
