import { applyLimit, type Limit, LIMIT_NAMES } from '../../../../model/limits.ts';
import type { NamedType, Shape } from '../../../../model/shape.ts';
import { alternatives, type NamedShapes, shapesByName } from '../../../../model/shapes.ts';
import type { ColumnLimits } from '../../../../runtime/drizzle/limits.ts';
import type { Context, Synced } from '../tables/context.ts';

/** Narrows each column by its JSDoc limits. One that does not fit is left out, with a warning. */
export function addLimits(tables: Synced[], types: NamedType[], context: Context): void {
  const named = shapesByName(types);
  for (const { key, columns } of tables) {
    for (const [name, { drizzle, column, mapped }] of columns) {
      for (const tag of drizzle.tags) {
        const depth = Math.max((mapped?.sql.dimensions ?? 0) - tag.dimensions, 0);
        const limited = limitAt(column.shape, depth, tag, named);
        // Nothing is known of a JSON type that is imported and not worked out.
        const isKnown = !column.importedType || column.shape.kind !== 'json';
        if (typeof limited !== 'string') {
          column.shape = limited;
          column.limits = limitsOf(limited, named);
        } else if (isKnown) {
          context.warn(
            'invalid-limit',
            tag.place,
            `Column \`${key}.${name}\` (${column.sqlType}) has a \`@${tag.name}\` that ${limited}, so it is not checked.`,
            'Correct the tag, or remove it.',
          );
        }
      }
    }
  }
}

/** `depth` is the number of `[]` that were put around the column after the limit. */
function limitAt(shape: Shape, depth: number, limit: Limit, named: NamedShapes): Shape | string {
  const lookUp = (name: string): Shape => named.get(name)!;
  const [wire] = alternatives(shape, named);
  if (depth > 0 && wire?.kind === 'array') {
    const element = limitAt(wire.element, depth - 1, limit, named);
    return typeof element === 'string' ? element : keepingText(shape, { ...wire, element });
  }
  const limited = applyLimit(shape, limit, lookUp);
  if (typeof limited === 'string') return limited;
  const {
    minimum = -Infinity,
    maximum = Infinity,
    minLength = 0,
    maxLength = Infinity,
  } = limitsOf(limited, named);
  if (minimum > maximum || minLength > maxLength) return 'leaves no value that the column can hold';
  return keepingText(shape, limited);
}

/** A limit turns a named type into a plain one, but the generated schema still has its name. */
function keepingText(original: Shape, limited: Shape): Shape {
  if (limited === original || limited.kind === 'written') return limited;
  if (original.kind === limited.kind && original.kind !== 'union') return limited;
  const parts = original.kind === 'written' ? original.parts : [original];
  return { kind: 'written', wire: limited, parts };
}

function limitsOf(shape: Shape, named: NamedShapes): ColumnLimits {
  const members = alternatives(shape, named);
  const own = members.flatMap((member) =>
    Object.entries(member).filter(([name]) => LIMIT_NAMES.some((it) => it === name)),
  );
  // A named element may contain itself.
  const [only] = members.length === 1 ? members : [];
  const hasItems =
    only?.kind === 'array' && only.element.kind !== 'ref' && only.element.kind !== 'union';
  const items = hasItems ? limitsOf(only.element, named) : {};
  return { ...Object.fromEntries(own), ...(Object.keys(items).length > 0 && { items }) };
}
