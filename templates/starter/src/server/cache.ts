// `npm run start:cache`: zero-cache, set up for this app. Each ZERO_ setting of yours comes first.
import { requireEnv } from './env';

const env = requireEnv('ZERO_UPSTREAM_DB', 'APP_URL');

const defaults = {
  // Without it, zero-cache would copy all of the login's tables and columns.
  ZERO_APP_PUBLICATIONS: 'zerogen',
  ZERO_QUERY_URL: new URL('/api/zero/query', env.APP_URL).href,
  ZERO_MUTATE_URL: new URL('/api/zero/mutate', env.APP_URL).href,
  // Nobody knows it, so Zero's inspector stays closed until you set your own.
  ZERO_ADMIN_PASSWORD: crypto.randomUUID(),
  ZERO_ENABLE_TELEMETRY: 'false',
};
for (const [name, value] of Object.entries(defaults)) process.env[name] ||= value;
// In development mode, zero-cache would not ask for that password.
process.env.NODE_ENV = 'production';

// The `zero-cache` command, run in this process so that it gets its signals.
await import(new URL('cli.js', import.meta.resolve('@rocicorp/zero')).href);
