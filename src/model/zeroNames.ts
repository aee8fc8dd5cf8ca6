// zero-cache stops replicating when a published table or column has any other name.

export function isZeroTableName(name: string): boolean {
  return /^[A-Za-z_][\w-]*$/.test(name);
}

export function isZeroColumnName(name: string): boolean {
  return name !== '_0_version' && /^[A-Za-z_][\w.-]*$/.test(name);
}
