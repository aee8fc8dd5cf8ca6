import pluralize from 'pluralize';

const setOf = (words: string): Set<string> => new Set(words.split(/\s+/));

/** What a column is called that says what its row's user may do, or has paid for. */
const PRIVILEGE_WORDS = setOf(
  `role admin superuser superadmin staff moderator permission privilege scope access entitlement
  plan tier premium pro paid subscription subscribed trial credit balance quota seat billing stripe
  verified approved banned blocked suspended`,
);

const MEMBERSHIP_WORDS = setOf('member membership collaborator participant teammate');

/** In the singular and in lower case: `orgMembers` and `ORG_MEMBERS` give `org` and `member`. */
export function wordsOf(name: string): string[] {
  const words = name.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g) ?? [];
  return words.map((word) => pluralize.singular(word.toLowerCase()));
}

export function looksPrivileged(column: string): boolean {
  const words = wordsOf(column);
  return words.some((word) => PRIVILEGE_WORDS.has(word)) || /^(can|may) \w/.test(words.join(' '));
}

/** By the last word, since `memberNote` holds notes. */
export function looksLikeMembership(table: string): boolean {
  return MEMBERSHIP_WORDS.has(wordsOf(table).at(-1) ?? '');
}
