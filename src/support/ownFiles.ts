import { fileURLToPath } from 'node:url';

/** A file of this package. The source's folder and the bundle's lie equally deep. */
export function ownFile(name: string): string {
  return fileURLToPath(new URL(`../../${name}`, import.meta.url));
}
