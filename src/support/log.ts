import type { Diagnostic } from '../model/diagnostic.ts';

/** What a stage of reading leaves behind beside its result. */
export class ReadLog {
  readonly diagnostics: Diagnostic[] = [];
  /** Absolute paths whose change, creation or removal can change the result. */
  readonly files = new Set<string>();
  /** Absolute paths of folders in which a new or removed file, at any depth, can change it. */
  readonly folders = new Set<string>();
  readonly #seen = new Set<string>();

  /** Takes over what another attempt read, and none of its diagnostics. */
  addInputsOf(other: ReadLog): void {
    for (const file of other.files) this.files.add(file);
    for (const folder of other.folders) this.folders.add(folder);
  }

  report(diagnostic: Diagnostic): void {
    const key = JSON.stringify([diagnostic.place, diagnostic.message]);
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    this.diagnostics.push(diagnostic);
  }
}
