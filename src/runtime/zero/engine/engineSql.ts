// The answers of Zero's engine, worked out by Postgres, for tables that are too large to copy into
// the engine. tests/e2e/differential/engines.test.ts compares them with those of real clients.
import type { AST, Condition } from '@rocicorp/zero';
import type { ColumnKind } from '../conditions/columnType.ts';
import { type Comparison, type Relation, valueOf } from '../conditions/nodes.ts';
import { isNegative, isRange, likeAsRegExp, storedUuid } from '../conditions/values.ts';
import { isTime, millisecondsOf } from '../sql/comparisonSql.ts';
import { ConditionSql, type Source } from '../sql/conditionSql.ts';
import { fullOrder, startCondition } from '../sql/order.ts';

/** A query or one of its subqueries, with the way that leads to it. */
export interface QueryPart {
  ast: AST;
  from?: { parent: QueryPart; relation: Relation };
  /** It has rows only if it finds exactly one. */
  isScalar?: boolean;
}

/** Postgres compares and sorts these as Zero does, so their indexes can be used. */
const ORDERED_ALIKE = new Set<ColumnKind>([
  'integer',
  'boolean',
  'uuid',
  'date',
  'timestamp',
  'timestamptz',
]);

const CASTS: Record<string, string> = { string: 'text', number: 'float8', boolean: 'boolean' };

/** Writes SQL that compares and sorts as Zero does: plain numbers, and text by its bytes. */
export class EngineSql extends ConditionSql {
  /** A part's rows, with all columns. `zerogen_table` and `zerogen_row` identify each. */
  rows({ ast, from, isScalar }: QueryPart): string {
    const source = this.source(ast.table);
    const { alias } = source;
    const where = [this.where(ast.where, source)];
    if (ast.start) where.push(this.where(startCondition(ast, this.catalog), source));
    if (from) {
      const parent = this.source(from.parent.ast.table);
      const join = this.join(from.relation, parent, source);
      where.push(`EXISTS (SELECT FROM (${this.rows(from.parent)}) ${parent.alias} WHERE ${join})`);
    }
    const select = (extra = ''): string =>
      `SELECT ${alias}.*, ${alias}.tableoid AS zerogen_table, ${alias}.ctid AS zerogen_row${extra}
       FROM ${source.from} WHERE ${where.join(' AND ')}`;
    const having = (window: string, test: string): string =>
      `SELECT * FROM (${select(`, ${window} AS zerogen_count`)}) found WHERE zerogen_count ${test}`;

    if (isScalar) return having('count(*) OVER ()', '= 1');
    if (ast.limit === undefined) return select();
    const limit = `${this.parameter(String(ast.limit))}::text::bigint`;
    const order = `ORDER BY ${this.order(ast, source)}`;
    if (!from) return `${select()} ${order} LIMIT ${limit}`;
    const group = from.relation.correlation.childField.map((it) => this.#sorted(source, it));
    return having(`row_number() OVER (PARTITION BY ${group.join(', ')} ${order})`, `<= ${limit}`);
  }

  order(ast: AST, source: Source): string {
    const terms = fullOrder(ast, this.catalog.schema).map(([name, direction]) => {
      const [way, nulls] = direction === 'asc' ? ['ASC', 'FIRST'] : ['DESC', 'LAST'];
      const { isNullable, kind } = this.typeOf(source, name);
      // An index gives no order with NULLS FIRST, so it is asked for only where it matters.
      const hasNulls = isNullable || !ORDERED_ALIKE.has(kind);
      return `${this.#sorted(source, name)} ${way}${hasNulls ? ` NULLS ${nulls}` : ''}`;
    });
    return terms.join(', ');
  }

  /** A column as zero-cache holds it: a double, a boolean or text. */
  value(source: Source, name: string): string {
    const column = this.column(source, name);
    const { kind } = this.typeOf(source, name);
    if (kind === 'time') return `floor(${millisecondsOf(column, kind)})::float8`;
    if (isTime(kind)) return `(${millisecondsOf(column, kind)})::float8`;
    switch (kind) {
      case 'boolean':
        return column;
      case 'integer':
        return `${column}::float8`;
      case 'real':
        return `nullif(${column}::text::float8, 'NaN')`;
      case 'double':
        return `nullif(${column}, 'NaN')`;
      case 'numeric':
        // The cast alone would fail on a number that is too large or too small for a double.
        return `CASE WHEN ${column} = 'NaN' THEN NULL WHEN abs(${column}) < 5e-324 THEN 0
          WHEN abs(${column}) > ${Number.MAX_VALUE} THEN sign(${column}) * 'infinity'::float8
          ELSE ${column}::float8 END`;
      case 'text':
        return `${column} COLLATE "C"`;
      default:
        // Unlike a cast to text, `concat` keeps the padding of a `char(n)`.
        return `(CASE WHEN ${column} IS NOT NULL THEN concat(${column}) END) COLLATE "C"`;
    }
  }

  override join({ correlation }: Relation, parent: Source, child: Source): string {
    const pairs = correlation.parentField.map((near, at) => {
      const far = correlation.childField[at]!;
      const { kind } = this.typeOf(parent, near);
      const isPlain = kind === 'text' || ORDERED_ALIKE.has(kind);
      return isPlain && kind === this.typeOf(child, far).kind
        ? `${this.column(parent, near)} = ${this.column(child, far)}`
        : `${this.value(parent, near)} = ${this.value(child, far)}`;
    });
    return pairs.join(' AND ');
  }

  override where(condition: Condition | undefined, source: Source): string {
    return condition?.type === 'simple' && condition.left.type === 'column'
      ? this.#compare(condition, source, condition.left.name)
      : super.where(condition, source);
  }

  #sorted(source: Source, name: string): string {
    const isPlain = ORDERED_ALIKE.has(this.typeOf(source, name).kind);
    return isPlain ? this.column(source, name) : this.value(source, name);
  }

  #compare(comparison: Comparison, source: Source, name: string): string {
    const { op } = comparison;
    const given = valueOf(comparison) ?? null;
    const left = this.value(source, name);
    if (given === null) return op.startsWith('IS') ? `${left} ${op} NULL` : 'FALSE';
    if (op.endsWith('LIKE')) {
      const pattern = this.parameter(likeAsRegExp(String(given), op.endsWith('ILIKE')));
      return `${left} ${isNegative(op) ? '!~' : '~'} ${pattern}::text`;
    }
    if (isRange(op)) {
      return `${left} ${op} ${this.parameter(String(given))}::text::${CASTS[typeof given]}`;
    }
    const isAmong = this.#isAmong(source, name, [given].flat());
    if (op === 'IS NOT') return `(${isAmong}) IS NOT TRUE`;
    return isNegative(op) ? `(${left} IS NOT NULL AND NOT (${isAmong}))` : isAmong;
  }

  /** A value of another type equals no row's. zero-cache compares JSON as text. */
  #isAmong(source: Source, name: string, given: unknown[]): string {
    const { kind } = this.typeOf(source, name);
    const declared = this.catalog.schema.tables[source.table]!.columns[name]!.type;
    const type = declared === 'json' ? 'string' : declared;
    let values = given.filter((it) => typeof it === type);
    if (kind === 'uuid') values = values.filter((it) => storedUuid(it as string) === it);
    if (kind === 'integer') values = values.filter(Number.isSafeInteger);
    if (values.length === 0) return 'FALSE';

    const ownCast = { text: 'text', uuid: 'uuid', integer: 'bigint' }[kind as string];
    const left = ownCast ? this.column(source, name) : this.value(source, name);
    const cast = ownCast ?? CASTS[type];
    if (values.length === 1) return `${left} = ${this.parameter(String(values[0]))}::text::${cast}`;
    const list = `${this.parameter(JSON.stringify(values))}::text::json`;
    return `${left} IN (SELECT item::${cast} FROM json_array_elements_text(${list}) item)`;
  }
}
