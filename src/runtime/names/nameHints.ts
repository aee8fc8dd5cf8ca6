// What the name of a table or a column hints at, for `inspect`, `add` and the escalation search.
import pluralize from 'pluralize';

const setOf = (words: string): Set<string> => new Set(words.split(/\s+/));

/** A pattern that matches any of these words. */
const anyWord = (words: string): string => `(?:${words.replaceAll(' ', '|')})`;

const SECRET_WORDS = setOf(
  `password passwd passphrase passcode pwd secret token jwt hash hashed digest salt credential otp
  totp ssn cvv apikey`,
);

const SECRET_KEY = anyWord('api private access signing encryption session license');
const SECRET_CODE = anyWord('backup recovery reset verification invite device');
const SECRET_PAIRS = new RegExp(`\\b(?:${SECRET_KEY} key|${SECRET_CODE} code|key vault)s?\\b`);

/** A name that ends so says something about a secret, and does not hold it. */
const ABOUT_WORDS = setOf(
  'at on count type length limit expires expiry enabled id method name version',
);

const HASHED_CONTENT = anyWord(
  'content file commit request payload source image blur block transaction tx',
);
const COUNTED_TOKENS = anyWord('input output prompt completion total max cached window');

/** Names such as `fileHash` and `inputTokens` have a secret word, but hold no secret. */
const HARMLESS = new RegExp(`\\b(?:${HASHED_CONTENT} (?:hash|digest)|${COUNTED_TOKENS} tokens)$`);

/** What auth libraries and audit trails call their tables. */
const PRIVATE_TABLE =
  /verification|authenticator|passkey|jwks|two_?factor|mfa|oauth|audit|private|migration/i;

/** The same, by whole words. */
const PRIVATE_TABLE_WORDS =
  /^(?:auth )?account$|^(?:(?:auth|login|nextauth) )?session$|\b(?:oidc|sso|saml|device code)\b/;

/** What a column is called that says what its row's user may do, or has paid for. */
const PRIVILEGE_WORDS = setOf(
  `role admin superuser superadmin staff moderator permission privilege scope access entitlement
  plan tier premium pro paid subscription subscribed trial credit balance quota seat billing stripe
  verified approved banned blocked suspended`,
);

/** Tables in which a row is a debt or a record, which its user must not write. */
const RECORD_WORDS = setOf(
  'invoice payment purchase charge order transaction ledger wallet refund payout usage log audit',
);

const ROLE_WORDS = setOf('role admin moderator permission privilege access scope can may');

const MEMBERSHIP_WORDS = setOf('member membership collaborator participant teammate');

function split(name: string): string[] {
  return name.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g)?.map((word) => word.toLowerCase()) ?? [];
}

/** In the singular and in lower case: `orgMembers` and `ORG_MEMBERS` give `org` and `member`. */
export function wordsOf(name: string): string[] {
  return split(name).map((word) => pluralize.singular(word));
}

/** Goes by whole words, in any casing: `passwordHash` and `API_KEY` count, `hashtag` does not. */
export function looksSecret(name: string): boolean {
  const words = split(name);
  if (ABOUT_WORDS.has(words.at(-1) ?? '') || HARMLESS.test(words.join(' '))) return false;
  return (
    words.some((word) => SECRET_WORDS.has(word.replace(/s$|(?<=hash)es$/, ''))) ||
    words.some((word) => /password|(?:secret|token)s?$/.test(word)) ||
    SECRET_PAIRS.test(words.join(' '))
  );
}

export function looksPrivate(table: string): boolean {
  return (
    PRIVATE_TABLE.test(table) ||
    PRIVATE_TABLE_WORDS.test(wordsOf(table).join(' ')) ||
    looksSecret(table)
  );
}

export function looksPrivileged(column: string): boolean {
  const words = wordsOf(column);
  return words.some((word) => PRIVILEGE_WORDS.has(word)) || /^(can|may) \w/.test(words.join(' '));
}

/** By the last word, since `memberNote` holds notes. */
export function looksLikeMembership(table: string): boolean {
  return MEMBERSHIP_WORDS.has(wordsOf(table).at(-1) ?? '');
}

export function looksLikeRecord(table: string): boolean {
  return RECORD_WORDS.has(wordsOf(table).at(-1) ?? '');
}

/** What a member may do, as opposed to what has been paid for. */
export function looksLikeRole(column: string): boolean {
  return wordsOf(column).some((word) => ROLE_WORDS.has(word));
}

/** A column that names who owns or made its row. */
export function looksLikeOwner(column: string): boolean {
  return /^(?:owner|author|creator|created_?by)/i.test(column);
}

/** When a row was made or last changed: by its name, or because the server fills it. */
export function isServerTime(column: {
  key: string;
  sqlType?: string;
  default?: object;
  filledByServer?: boolean;
}): boolean {
  const { key, sqlType = '', default: given = {}, filledByServer = false } = column;
  return (
    /^(?:created|inserted|updated|modified) (?:at|on)$/.test(split(key).join(' ')) ||
    (sqlType.startsWith('timestamp') && (filledByServer || 'now' in given))
  );
}

export function looksLikeKey(name: string): boolean {
  return /(^|_)(id|key|uuid)s?$|[a-z](Id|ID|Key)s?$|(By|_by)$/.test(name);
}

/** A privilege, or who may see a row. Code is likely to decide by such a field. */
export function looksLikeRank(name: string): boolean {
  return looksPrivileged(name) || /role|admin|level|visib|public|^rank$/i.test(name);
}

/** A secret, or another value by which code may look up a user or an invitation. */
export function looksLikeCredential(name: string): boolean {
  return looksSecret(name) || /mail|domain|code|slug|handle|username/i.test(name);
}
