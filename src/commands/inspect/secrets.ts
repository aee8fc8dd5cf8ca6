const SECRET_WORDS = new Set(
  `password passwd passphrase passcode pwd secret token jwt hash hashed digest salt credential otp
  totp ssn cvv apikey`.split(/\s+/),
);

const SECRET_PAIRS =
  /\b(?:(?:api|private|access|signing|encryption|session|license) key|(?:backup|recovery|reset|verification) code)s?\b/;

/** A name that ends so says something about a secret, and does not hold it. */
const ABOUT_WORDS = new Set('at on count type length limit expires expiry enabled'.split(' '));

/** Goes by whole words, in any casing: `passwordHash` and `API_KEY` count, `hashtag` does not. */
export function looksSecret(name: string): boolean {
  const words =
    name.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g)?.map((word) => word.toLowerCase()) ?? [];
  if (ABOUT_WORDS.has(words.at(-1) ?? '')) return false;
  return (
    words.some((word) => SECRET_WORDS.has(word.replace(/s$|(?<=hash)es$/, ''))) ||
    words.some((word) => /password|(?:secret|token)s?$/.test(word)) ||
    SECRET_PAIRS.test(words.join(' '))
  );
}
