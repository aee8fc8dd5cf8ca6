import os from 'node:os';
import { providePostgres } from '../tests/setup/providePostgres.ts';
import { appRows, helpRows } from './app.ts';
import { bundleRows } from './bundle.ts';
import { burstRows } from './burst.ts';
import { bystanderRows } from './bystander.ts';
import { devRows } from './dev.ts';
import { editorRows } from './editor.ts';
import { escalationRows } from './escalations.ts';
import type { Row } from './measure.ts';
import { policyRows } from './policies.ts';
import { schemaRows } from './schema.ts';
import { tenantRows } from './tenants/rows.ts';
import { treeRows } from './trees.ts';
import { typeRows } from './types.ts';
import { updateRows } from './update.ts';

const SUITES: Record<string, () => AsyncGenerator<Row>> = {
  help: helpRows,
  schema: schemaRows,
  types: typeRows,
  app: appRows,
  editor: editorRows,
  dev: devRows,
  update: updateRows,
  burst: burstRows,
  bystander: bystanderRows,
  escalations: escalationRows,
  bundle: bundleRows,
  policies: policyRows,
  tenants: tenantRows,
  trees: treeRows,
};

function verdict({ ratio, target }: Row): string {
  if (!target) return '';
  return 'atLeast' in target
    ? `at least ${target.atLeast}: ${ratio >= target.atLeast ? 'met' : 'MISSED'}`
    : `at most ${target.atMost}: ${ratio <= target.atMost ? 'met' : 'MISSED'}`;
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SUITES);
const unknown = chosen.find((name) => !Object.hasOwn(SUITES, name));
if (unknown)
  throw new Error(`No suite ${unknown}. Choose among ${Object.keys(SUITES).join(', ')}.`);

await providePostgres();
console.log(
  `Node ${process.version}, ${os.availableParallelism()} cores, ${os.cpus()[0]?.model}\n`,
);
console.log('| Measure | zerogen | Against | Ratio | Target |\n|---|--:|---|--:|---|');
for (const name of chosen) {
  for await (const row of SUITES[name]!()) {
    const ratio = row.ratio.toFixed(row.ratio < 10 ? 2 : 0);
    console.log(`| ${[row.measure, row.ours, row.against, ratio, verdict(row)].join(' | ')} |`);
  }
}
