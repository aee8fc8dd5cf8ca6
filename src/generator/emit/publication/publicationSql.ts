/** Postgres takes anything between double quotes as a name. */
export function sqlIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function sqlTable(table: { serverSchema: string; serverName: string }): string {
  return `${sqlIdentifier(table.serverSchema)}.${sqlIdentifier(table.serverName)}`;
}

/** An `E` string reads the same whatever `standard_conforming_strings` is, and stays on one line. */
export function sqlString(text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  const escaped = quoted.replaceAll('\\', '\\\\').replaceAll('\n', '\\n').replaceAll('\r', '\\r');
  return escaped === quoted ? quoted : `E${escaped}`;
}

/** A `DO` statement, with a delimiter that no name in its body can end early. */
export function doBlock(body: string): string {
  let delimiter = '$zerogen$';
  for (let count = 2; body.includes(delimiter); count++) delimiter = `$zerogen${count}$`;
  return `DO ${delimiter}\n${body}\n${delimiter};\n`;
}
