import type { Options } from '../../config/options.ts';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import type { Project } from '../../../model/project.ts';

type PublicationOptions = Pick<Options, 'publicationFile' | 'publicationName'>;

/** zero-cache keeps a leading `_` for itself, and does not quote the name when it replicates. */
const PUBLICATION_NAME = /^[a-z][a-z0-9_]{0,62}$/;

const NAMES_SHOWN = 3;

/** What a run says about the publication: a name that cannot work, and what only it can hide. */
export function publicationDiagnostics(
  project: Project,
  options: PublicationOptions,
): Diagnostic[] {
  if (!PUBLICATION_NAME.test(options.publicationName)) {
    return [
      {
        severity: 'error',
        code: 'invalid-publication-name',
        message: `zero-cache cannot use the publication name ${JSON.stringify(options.publicationName)}.`,
        fix: 'Use at most 63 lower-case letters, digits and underscores, and start with a letter.',
      },
    ];
  }
  const hidden = hiddenByConfig(project);
  if (hidden.length === 0) return [];
  const more = hidden.length > NAMES_SHOWN ? ` and ${hidden.length - NAMES_SHOWN} more` : '';
  return [
    {
      severity: 'note',
      code: 'publication-needed',
      message: `Only a Postgres publication keeps what ${project.schemaExport ? 'the Zero schema leaves out' : 'the config hides'} (${hidden.slice(0, NAMES_SHOWN).join(', ')}${more}) from clients.`,
      fix: switchOnPublication(options),
    },
  ];
}

export function switchOnPublication(options: PublicationOptions): string {
  return `${applyPublication(options)}, and start zero-cache with ZERO_APP_PUBLICATIONS=${options.publicationName}.`;
}

/** The start of a sentence. */
export function applyPublication({ publicationFile }: PublicationOptions): string {
  const file = publicationFile ?? 'the SQL that `--publication <file>` writes';
  return `Run \`zerogen migrate\` (or ${file}) on the database`;
}

function hiddenByConfig({ tables, hiddenTables }: Project): string[] {
  const columns = tables.flatMap((table) =>
    table.hiddenColumns.map(({ key, reason }) => ({ key: `${table.key}.${key}`, reason })),
  );
  return [...columns, ...hiddenTables]
    .filter(({ reason }) => reason === 'config')
    .map(({ key }) => `\`${key}\``);
}
