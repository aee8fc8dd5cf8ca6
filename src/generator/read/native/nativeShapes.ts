import type { QueryShape } from '../../../model/queryShape.ts';
import { readQueryShapes } from '../app/queryShapes/queryShapes.ts';
import { ts } from '../compiler/ts.ts';
import type { SourceText } from '../sources/appSources.ts';
import type { NativeCall } from '../../../model/native.ts';
import { nativeValues } from './nativeValues.ts';

const BUILDS_QUERIES = /\.(?:where|whereExists|related|orderBy|cmp|exists)\(/;

/** Files that define no query are read too, as they may have its helpers. */
export function readNativeShapes(queries: NativeCall[], sources: SourceText[]): QueryShape[] {
  const defining = new Set(queries.map(({ place }) => place.file));
  const { values, files } = nativeValues(
    sources.filter(([file, text]) => defining.has(file) || BUILDS_QUERIES.test(text)),
  );
  return queries.flatMap(({ name, place }) => {
    const file = files.find(({ fileName }) => fileName === place.file)!;
    const start = file.getPositionOfLineAndCharacter(place.line! - 1, place.column! - 1);
    const call = callAt(file, start);
    if (!call) return [];
    // From the property or the variable, where a tag on the query stands.
    const isNamed = ts.isPropertyAssignment(call.parent) || ts.isVariableDeclaration(call.parent);
    return readQueryShapes(values, name, values.of(isNamed ? call.parent : call), place);
  });
}

function callAt(node: ts.Node, start: number): ts.CallExpression | undefined {
  if (start < node.pos || start >= node.end) return undefined;
  if (ts.isCallExpression(node) && node.getStart() === start) return node;
  return ts.forEachChild(node, (child) => callAt(child, start));
}
