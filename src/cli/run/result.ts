import type { GenerateResult } from '../../generator/pipeline/generate.ts';
import { type Diagnostic, errorsIn } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import { count } from '../../support/text.ts';
import { colorsFor, printDiagnostics } from '../../support/report.ts';
import type { Change } from '../../generator/output/disk.ts';

/** Past this many differing lines, finding the shortest diff takes longer than it is worth. */
const MAX_DIFF_EDITS = 2000;

export interface ResultStyle {
  check?: boolean;
  watch?: boolean;
  /** Do not list the files that stay as they are. */
  changesOnly?: boolean;
  quiet?: boolean;
  json?: boolean;
}

export async function printResult(result: GenerateResult, style: ResultStyle): Promise<void> {
  if (style.json) return printJson(result, style);
  const { diagnostics, changes, files } = result;
  const stale = style.check ? changes : [];
  const errors = errorsIn(diagnostics);

  if (!style.quiet) for (const change of stale) console.log(await diffOf(change));
  printDiagnostics([...(style.quiet ? errors : diagnostics), ...stale.map(staleError)]);
  if (style.quiet || stale.length > 0) return;
  if (files.length === 0) {
    const written = changes.map((change) => `\n  ${kindOf(change).padEnd(9)}  ${change.file}`);
    const outcome =
      written.length > 0
        ? `Only these files were changed:${written.join('')}`
        : 'Nothing was written.';
    console.error(`\n${count(errors.length, 'error')}. ${outcome}`);
    return;
  }

  const colors = colorsFor(process.stdout);
  const listed = style.watch || style.changesOnly ? [] : files;
  const states = new Map<string, string>(listed.map((file) => [file, 'unchanged']));
  for (const change of changes) states.set(change.file, kindOf(change));
  for (const [file, state] of states) {
    const paint = state === 'unchanged' ? colors.dim : colors.green;
    console.log(`  ${paint(state.padEnd(9))}  ${file}`);
  }
  console.log(`${changes.length > 0 ? 'Generated' : 'Up to date:'} ${contentsOf(result.project)}.`);
}

function kindOf({ before, after }: Change): 'created' | 'updated' | 'removed' {
  if (before === undefined) return 'created';
  return after === undefined ? 'removed' : 'updated';
}

function contentsOf({ tables, queryGroups, models }: Project): string {
  const relationships = tables.flatMap((table) => table.relationships).length;
  const queries = queryGroups.flatMap((group) => group.queries).length;
  const mutations = models
    .flatMap((model) => (model.aliasOf ? [] : model.mutations))
    .filter((it) => !it.denied).length;
  return [
    count(tables.length, 'table'),
    relationships > 0 && count(relationships, 'relationship'),
    queries > 0 && count(queries, 'query', 'queries'),
    mutations > 0 && count(mutations, 'mutation'),
  ]
    .filter(Boolean)
    .join(', ');
}

function staleError(change: Change): Diagnostic {
  const state = { created: 'is missing', updated: 'is stale', removed: 'is left over' };
  return {
    severity: 'error',
    code: 'stale-output',
    place: { file: change.file },
    message: `This generated file ${state[kindOf(change)]}.`,
    fix: 'Run the same command without `--check`, and commit the result.',
  };
}

async function diffOf({ file, before, after }: Change): Promise<string> {
  const { structuredPatch } = await import('diff');
  const colors = colorsFor(process.stdout);
  const patch = structuredPatch(file, file, before ?? '', after ?? '', '', '', {
    context: 3,
    maxEditLength: before && after ? MAX_DIFF_EDITS : Infinity,
  });
  const hunks = patch?.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
    colors.cyan(`@@ -${oldStart},${oldLines} +${newStart},${newLines} @@`),
    ...lines.map((line) => {
      if (line[0] === '+') return colors.green(line);
      return line[0] === '-' ? colors.red(line) : line;
    }),
  ]);
  return [
    colors.bold(`--- ${before === undefined ? '/dev/null' : file}`),
    colors.bold(`+++ ${after === undefined ? '/dev/null' : file}`),
    ...(hunks ?? [`More than ${MAX_DIFF_EDITS} lines differ.`]),
  ].join('\n');
}

/** In watch mode each run is one line, so that a reader can take them as they come. */
function printJson(result: GenerateResult, { watch }: ResultStyle): void {
  const { ok, files, diagnostics } = result;
  const changes = result.changes.map((change) => ({ file: change.file, kind: kindOf(change) }));
  console.log(JSON.stringify({ ok, files, changes, diagnostics }, null, watch ? 0 : 2));
}
