// The other end of Drizzle's `pg-proxy` driver. Zero's adapters differ in how they send and parse
// values, and lose columns that share a name. So values go in as literals, and come back as text.
import type { Queryable } from '@rocicorp/zero/server';
import { toLiteral } from '../../drizzle/sqlText.ts';
import { QUOTED } from '../database/drivers.ts';
import { parseRecord, parseValue } from './parseValues.ts';

const PARAMETER = new RegExp(`${QUOTED.source}|(?<![\\w$])\\$(\\d+)`, QUOTED.flags);

/** Types from here on are the database's own, such as enums and domains. */
const FIRST_OWN_TYPE = 16_384;

const BASE_TYPE = `WITH RECURSIVE chain AS (
    SELECT oid, typbasetype FROM pg_type WHERE oid = $1::text::oid
    UNION ALL SELECT base.oid, base.typbasetype FROM pg_type base JOIN chain ON base.oid = chain.typbasetype
  ) SELECT oid::text FROM chain WHERE typbasetype = 0`;

/** Runs Drizzle's statements, and answers as node-postgres would. */
export class ProxyDriver {
  readonly #baseTypes = new Map<number, number>();

  /** For the method `all`, each row is a list of values. */
  async run(on: Queryable, text: string, params: unknown[], method: string): Promise<unknown[]> {
    const statement = withLiterals(text, params);
    if (method !== 'all') return [...(await on.query(statement, []))];
    const rows = [
      ...(await on.query(
        `WITH zerogen_row AS (${statement}\n) SELECT zerogen_row::text AS record,
          CASE WHEN row_number() OVER () = 1 THEN encode(record_send(zerogen_row), 'hex') END AS sent
        FROM zerogen_row`,
        [],
      )),
    ];
    const types: number[] = [];
    for (const type of rows[0] ? typesIn(rows[0].sent as string) : []) {
      types.push(await this.#baseType(on, type));
    }
    return rows.map(({ record }) =>
      parseRecord(record as string).map((value, at) => parseValue(value, types[at]!)),
    );
  }

  async #baseType(on: Queryable, type: number): Promise<number> {
    if (type >= FIRST_OWN_TYPE && !this.#baseTypes.has(type)) {
      const [base] = await on.query(BASE_TYPE, [String(type)]);
      this.#baseTypes.set(type, Number(base!.oid));
    }
    return this.#baseTypes.get(type) ?? type;
  }
}

function withLiterals(text: string, params: unknown[]): string {
  const statement = text.replace(PARAMETER, (whole, _tag, number?: string) => {
    if (number === undefined || Number(number) > params.length) return whole;
    // The brackets keep it apart from a word or a literal before it.
    return `(${toLiteral(params[Number(number) - 1] ?? null)})`;
  });
  if (statement.includes('\0')) {
    throw new TypeError('Postgres cannot take a text with a NUL in it.');
  }
  return statement;
}

/** The binary form of a record is a count, and then the type, length and bytes of each value. */
function typesIn(hex: string): number[] {
  const record = Buffer.from(hex, 'hex');
  const types: number[] = [];
  for (let at = 4; at < record.length; at += 8 + Math.max(record.readInt32BE(at + 4), 0)) {
    types.push(record.readUInt32BE(at));
  }
  return types;
}
