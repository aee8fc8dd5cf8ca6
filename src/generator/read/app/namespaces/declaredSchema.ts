import type { SchemaExport } from '../../../../model/app.ts';
import { isPackagePath } from '../../../../support/packages.ts';
import { ts } from '../../compiler/ts.ts';
import { declaredSchemas } from '../program/ambient.ts';
import type { AppReading } from '../reading/reading.ts';
import { linkOf } from '../syntax/modules.ts';
import { knownExports } from './exports.ts';

/** Where to import the schema whose `typeof` the app declares in `Config` or `DefaultTypes`. */
export function declaredSchemaExport(reading: AppReading): SchemaExport | undefined {
  for (const declared of declaredSchemas(reading.program)) {
    const alias = ts.isTypeReferenceNode(declared) && reading.values.of(declared.typeName).node;
    const type = alias && ts.isTypeAliasDeclaration(alias) ? alias.type : declared;
    if (!ts.isTypeQueryNode(type)) continue;
    const found = exportOn(reading, reading.values.of(type.exprName).trail);
    if (found) return found;
  }
  return undefined;
}

/** The last export in this package, or else the import by which the trail leaves the package. */
function exportOn(reading: AppReading, trail: readonly ts.Node[]): SchemaExport | undefined {
  const isOwn = (node: ts.Node): boolean => {
    const { file } = reading.placeOf(node);
    return !file.startsWith('../') && !isPackagePath(`/${file}`);
  };
  const own = trail.filter(isOwn);
  for (const node of own.toReversed()) {
    const file = node.getSourceFile();
    if (file.isDeclarationFile) continue;
    const [name] = [...knownExports(reading, file)].find(([, it]) => it.trail.includes(node)) ?? [];
    if (name) return { file: reading.placeOf(file).file, name };
  }
  const { specifier, name } = linkOf(own.at(-1) ?? trail[0]!) ?? {};
  return name && specifier && !specifier.text.startsWith('.')
    ? { module: specifier.text, name }
    : undefined;
}
