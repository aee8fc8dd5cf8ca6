import { existsSync } from 'node:fs';

if (existsSync('.env')) process.loadEnvFile();

const isHttpURL = (value: string) => /^https?:\/\//.test(value) && URL.canParse(value);

const SETTINGS = {
  ZERO_UPSTREAM_DB: {
    expected: 'the URL of your Postgres, such as postgres://user:password@host/app',
    isValid: (value: string) => /^postgres(ql)?:\/\//.test(value),
  },
  APP_URL: {
    expected: 'the URL at which browsers reach this app, such as https://example.com',
    isValid: isHttpURL,
  },
  ZERO_CACHE_URL: {
    expected: 'the URL at which browsers reach zero-cache, such as https://sync.example.com',
    isValid: isHttpURL,
  },
  BETTER_AUTH_SECRET: {
    expected: '32 random characters or more, such as from `openssl rand -hex 32`',
    isValid: (value: string) => value.length >= 32,
  },
};

type Name = keyof typeof SETTINGS;

/** Gives these settings, or names each that is missing or wrong and exits. */
export function requireEnv<Wanted extends Name>(...names: Wanted[]): Record<Wanted, string> {
  const problems = names.flatMap((name) => {
    const value = process.env[name];
    const { expected, isValid } = SETTINGS[name];
    if (value && isValid(value)) return [];
    return `${name} is ${value ? 'not valid' : 'missing'}. Set it to ${expected}.`;
  });
  if (problems.length === 0) return process.env as Record<Wanted, string>;
  console.error(
    `${problems.join('\n')}\nSettings go in the environment or in .env. See .env.example.`,
  );
  process.exit(1);
}
