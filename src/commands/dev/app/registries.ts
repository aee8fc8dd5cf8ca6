import type { Diagnostic } from '../../../model/diagnostic.ts';
import type { NativeRegistries, NativeRegistry } from '../../../model/native.ts';
import type { Project } from '../../../model/project.ts';

export const NAME_THE_SERVER =
  'Call `createZeroServer` in one file, and name it with `--server <file>`. Or run your own endpoints, with `--api <url>`.';

const KINDS = ['query', 'mutation'] as const;
const NOUNS = { query: 'queries', mutation: 'mutators' };

/** The registry of queries and the one of mutators to serve, where there is only one candidate. */
export function chooseRegistries(
  project: Project,
  native: NativeRegistries,
): { registries: NativeRegistry[]; warnings: Diagnostic[] } {
  const registries: NativeRegistry[] = [];
  const warnings: Diagnostic[] = [];
  for (const kind of KINDS) {
    const [first, ...others] = wholeRegistries(native, kind);
    if (!first) continue;
    const generated = generatedNames(project, kind);
    const clash = native.calls.find((it) => it.kind === kind && generated.includes(it.name));
    const reason =
      (others.length > 0 &&
        `there are more registries in ${others.map(({ place }) => `${place.file}:${place.line}`).join(', ')}`) ||
      (!first.exportName && 'this registry is made in a function, or is not exported') ||
      (clash && `\`${clash.name}\` is also the name of a generated function`);
    if (!reason) registries.push(first);
    else {
      warnings.push({
        severity: 'warning',
        code: 'which-registry',
        place: first.place,
        message: `\`dev\` cannot tell which native ${NOUNS[kind]} to serve, and serves none: ${reason}.`,
        fix: NAME_THE_SERVER,
      });
    }
  }
  return { registries, warnings };
}

/** A warning for each kind of which the server file imports no registry. */
export function unusedRegistries(
  native: NativeRegistries,
  isImported: (file: string) => boolean,
  serverFile: string,
): Diagnostic[] {
  return KINDS.flatMap((kind): Diagnostic[] => {
    const own = wholeRegistries(native, kind);
    if (own.length === 0 || own.some(({ place }) => isImported(place.file))) return [];
    return [
      {
        severity: 'warning',
        code: 'registry-not-served',
        place: own[0]!.place,
        message: `These ${NOUNS[kind]} are not served, as ${serverFile} does not import them.`,
        fix: `Give them to \`createZeroServer\` there as \`${NOUNS[kind]}\`, or name another server file with \`--server <file>\`.`,
      },
    ];
  });
}

/** A registry that another one extends is not served, since the other has the server's overrides. */
function wholeRegistries(
  { registries }: NativeRegistries,
  kind: NativeRegistry['kind'],
): NativeRegistry[] {
  return registries.filter((it) => it.kind === kind && !it.isPart);
}

function generatedNames({ queryGroups, models }: Project, kind: NativeRegistry['kind']): string[] {
  return kind === 'query'
    ? queryGroups.flatMap(({ name, queries }) => queries.map((it) => `${name}.${it.name}`))
    : models.flatMap(({ key, mutations }) => mutations.map((it) => `${key}.${it.name}`));
}
