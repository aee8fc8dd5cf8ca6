// zero-cache stops replicating when a published table or column has any other name.

export function isZeroTableName(name: string): boolean {
  return /^[A-Za-z_][\w-]*$/.test(name);
}

export function isZeroColumnName(name: string): boolean {
  return name !== '_0_version' && /^[A-Za-z_][\w.-]*$/.test(name);
}

/** Zero writes a table's Postgres schema in front of its name, unless that is `public`. */
export function splitServerName(name: string): { serverSchema: string; serverName: string } {
  const [serverName = name, serverSchema = 'public'] = name.split(/\.(.*)/s, 2).toReversed();
  return { serverSchema, serverName };
}
