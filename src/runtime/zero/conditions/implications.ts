// Drops the parts of a row's check that already follow from a related row having passed its own.
import type { Condition } from '@rocicorp/zero';
import { type Exists, partsOf, type Relation, UNSYNCED } from './nodes.ts';
import { FALSE, isToOne, type Simplifier, TRUE } from './simplify.ts';

/** All conditions here are simple, and hold only a rule's subqueries. */
export class Implications {
  readonly #simplifier: Simplifier;
  readonly #answers = new Map<string, boolean>();

  constructor(simplifier: Simplifier) {
    this.#simplifier = simplifier;
  }

  /** What holds for each row that a relation reaches from a row of `table` for which `fact` holds. */
  across(fact: Condition, table: string, relation: Relation): Condition {
    const { parentField, childField } = relation.correlation;
    const hasThatRow: Exists = {
      type: 'correlatedSubquery',
      op: 'EXISTS',
      related: {
        correlation: { parentField: childField, childField: parentField },
        subquery: { table, where: fact },
        system: UNSYNCED,
      },
    };
    const shared = this.#shared(fact, relation);
    return { type: 'and', conditions: [hasThatRow, ...partsOf('and', shared)] };
  }

  /** For a row for which `fact` holds, this is the same as `check`, and no larger. */
  remainder(check: Condition, fact: Condition): Condition {
    if (fact === TRUE) return check;
    if (this.#implies(fact, check)) return TRUE;
    if (check.type === 'simple') return check;
    if (check.type === 'correlatedSubquery') {
      const { where = TRUE } = check.related.subquery;
      const inner = this.remainder(where, this.#shared(fact, check.related));
      return this.#simplifier.exists(check, inner);
    }
    const parts = check.conditions.map((it) => this.remainder(it, fact));
    const isSame = parts.every((it, at) => it === check.conditions[at]);
    return isSame ? check : this.#simplifier.group(check.type, parts);
  }

  /** The part of a fact that is about the related row itself, or about the columns of the join. */
  #shared(fact: Condition, relation: Relation): Condition {
    const { parentField, childField } = relation.correlation;
    const joined = (name: string): string | undefined => childField[parentField.indexOf(name)];
    if (fact.type === 'simple') {
      const name = fact.left.type === 'column' && joined(fact.left.name);
      return name ? { ...fact, left: { type: 'column', name } } : TRUE;
    }
    if (fact.type !== 'correlatedSubquery') {
      const parts = fact.conditions.map((it) => this.#shared(it, relation));
      return this.#simplifier.group(fact.type, parts);
    }
    const { related } = fact;
    if (
      fact.op === 'EXISTS' &&
      isToOne(related, this.#simplifier.schema) &&
      narrows(relation, related)
    ) {
      return related.subquery.where ?? TRUE;
    }
    const from = related.correlation.parentField.map(joined);
    if (from.includes(undefined)) return TRUE;
    const correlation = { ...related.correlation, parentField: from as [string, ...string[]] };
    return { ...fact, related: { ...related, correlation } };
  }

  #implies(fact: Condition, goal: Condition): boolean {
    if (fact === goal || goal === TRUE || fact === FALSE) return true;
    const [factID, goalID] = [this.#simplifier.idOf(fact), this.#simplifier.idOf(goal)];
    if (factID === goalID) return true;
    const key = `${factID} ${goalID}`;
    if (!this.#answers.has(key)) this.#answers.set(key, this.#follows(fact, goal));
    return this.#answers.get(key)!;
  }

  #follows(fact: Condition, goal: Condition): boolean {
    if (goal.type === 'and') return goal.conditions.every((it) => this.#implies(fact, it));
    if (fact.type === 'or') return fact.conditions.every((it) => this.#implies(it, goal));
    if (goal.type === 'or' && goal.conditions.some((it) => this.#implies(fact, it))) return true;
    if (fact.type === 'and') return fact.conditions.some((it) => this.#implies(it, goal));
    return (
      fact.type === 'correlatedSubquery' &&
      goal.type === 'correlatedSubquery' &&
      fact.op === 'EXISTS' &&
      goal.op === 'EXISTS' &&
      narrows(fact.related, goal.related) &&
      this.#implies(fact.related.subquery.where ?? TRUE, goal.related.subquery.where ?? TRUE)
    );
  }
}

/** Whether each row that `narrow` reaches is also reached by `wide`. */
function narrows(narrow: Relation, wide: Relation): boolean {
  const { parentField, childField } = narrow.correlation;
  const isJoined = (from: string, at: number): boolean =>
    parentField.some(
      (name, place) => name === from && childField[place] === wide.correlation.childField[at],
    );
  return (
    narrow.subquery.table === wide.subquery.table && wide.correlation.parentField.every(isJoined)
  );
}
