export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** An `E` string reads the same whatever `standard_conforming_strings` is, and stays on one line. */
export function quoteText(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  const escaped = quoted.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('\r', '\\r');
  return escaped === quoted ? quoted : `E${escaped}`;
}

/** Code as a literal, with a delimiter that no name in it can end early. */
export function dollarQuote(code: string, tag: string): string {
  let delimiter = `$${tag}$`;
  for (let count = 2; code.includes(delimiter); count++) delimiter = `$${tag}${count}$`;
  return delimiter + code + delimiter;
}

export function qualify(schema: string | undefined, name: string): string {
  return `${quoteName(schema ?? 'public')}.${quoteName(name)}`;
}

/** A literal with no type, which Postgres reads as the type of the column that takes it. */
export function toLiteral(value: unknown): string {
  return value === null ? 'NULL' : quoteText(toText(value));
}

export function toText(value: unknown): string {
  if (Array.isArray(value)) return `{${value.map(toElement).join(',')}}`;
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function toElement(value: unknown): string {
  if (value === null) return 'NULL';
  return Array.isArray(value) ? toText(value) : `"${toText(value).replace(/["\\]/g, '\\$&')}"`;
}
