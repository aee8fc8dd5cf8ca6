import type { Table } from '../../../model/table.ts';
import { wordsOf } from '../../../runtime/names/nameHints.ts';
import type { Scopes } from './scopes.ts';
import { verdictOf } from './stateColumns.ts';
import type { TableGraph } from './tableGraph.ts';
import { anyOf } from './wordPatterns.ts';

const REQUEST_WORD = anyOf(`
  request application claim submission booking reservation bid donation report ticket enrol+ment
  registration referral reward achievement`);

/** A row that asks someone for something. */
const REQUEST = new RegExp(`^${REQUEST_WORD}$`);

/** Tells the tables whose rows concern nobody but their user, as a todo or a note does. */
export class OwnThings {
  readonly #graph: TableGraph;
  readonly #scopes: Scopes;

  constructor(graph: TableGraph, scopes: Scopes) {
    this.#graph = graph;
    this.#scopes = scopes;
  }

  has(table: Table): boolean {
    const owner = this.#graph.ownerOf(table)?.key;
    // A row that refers to a product, a team or another person concerns them too, so it is not
    // private.
    const staysPrivate = this.#graph.links(table.key).every(({ from, target }) => {
      const other = this.#graph.table(target);
      return from.join() === owner || (other !== undefined && this.#isPrivate(other));
    });
    return (
      staysPrivate &&
      this.#isPrivate(table) &&
      !verdictOf(this.#graph, table) &&
      !REQUEST.test(wordsOf(table.key).at(-1) ?? '')
    );
  }

  #isPrivate(table: Table): boolean {
    const scope = this.#scopes.of(table);
    if (scope.kind !== 'rows') return false;
    if (scope.owner && scope.isPrivate) return true;
    return scope.parents.every(({ link }) => this.#isPrivate(this.#graph.table(link.target)!));
  }
}
