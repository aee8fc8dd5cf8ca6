// Postgres's text for a value, as the value that Drizzle expects of node-postgres.

type Parser = (text: string) => unknown;

const asText: Parser = (text) => text;
const asBoolean: Parser = (text) => text === 't';
const asBytes: Parser = (text) => Buffer.from(text.slice(2), 'hex');
const asPoint: Parser = (text) => {
  const [x, y] = text.slice(1, -1).split(',').map(Number);
  return { x, y };
};

/** The oid of each type and of its array. Drizzle parses the text of all others by itself. */
const TYPES: Record<string, [oid: number, arrayOid: number, parser: Parser]> = {
  bool: [16, 1000, asBoolean],
  bytea: [17, 1001, asBytes],
  int2: [21, 1005, Number],
  int4: [23, 1007, Number],
  int8: [20, 1016, asText],
  oid: [26, 1028, Number],
  float4: [700, 1021, Number],
  float8: [701, 1022, Number],
  json: [114, 199, JSON.parse],
  jsonb: [3802, 3807, JSON.parse],
  point: [600, 1017, asPoint],
  text: [25, 1009, asText],
  char: [1042, 1014, asText],
  varchar: [1043, 1015, asText],
  uuid: [2950, 2951, asText],
  inet: [869, 1041, asText],
  cidr: [650, 651, asText],
  macaddr: [829, 1040, asText],
  money: [790, 791, asText],
  time: [1083, 1183, asText],
  timetz: [1266, 1270, asText],
};

const PARSERS = new Map<number, Parser>(
  Object.values(TYPES).flatMap(([oid, arrayOid, parser]): [number, Parser][] => [
    [oid, parser],
    [arrayOid, (text) => parseArray(text, parser)],
  ]),
);

export function parseValue(text: string | null, type: number): unknown {
  return text === null ? null : (PARSERS.get(type) ?? asText)(text);
}

/** In a record, a quote or a backslash is doubled, and a null is left out. */
export function parseRecord(text: string): (string | null)[] {
  return [...text.matchAll(/[(,](?:((?:"[^"]*")+)|([^,)]*))/g)].map(([, quoted, plain]) =>
    quoted ? quoted.slice(1, -1).replace(/(["\\])\1/g, '$1') : plain || null,
  );
}

function parseArray(text: string, parser: Parser): unknown {
  const open: unknown[][] = [[]];
  // Bounds other than 1 stand before the first brace.
  const tokens = text
    .slice(text.indexOf('{'))
    .matchAll(/[{}]|"([^"\\]*(?:\\.[^"\\]*)*)"|[^,{}]+/gs);
  for (const [token, quoted] of tokens) {
    if (token === '{') open.push([]);
    else if (token === '}') open.at(-2)!.push(open.pop());
    else if (quoted !== undefined) open.at(-1)!.push(parser(quoted.replace(/\\(.)/gs, '$1')));
    else open.at(-1)!.push(token === 'NULL' ? null : parser(token));
  }
  return open[0]![0];
}
