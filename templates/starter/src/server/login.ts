import { drizzleAdapter } from 'better-auth/adapters/drizzle';
import { betterAuth } from 'better-auth/minimal';
import { bearer } from 'better-auth/plugins/bearer';
import { drizzle } from 'drizzle-orm/postgres-js';
import type { Sql } from 'postgres';
import type { SignedInUser } from '../data/auth';
import * as schema from '../db/login';

/** Sign-up and sign-in by email and password. */
export function createLogin(sql: Sql, baseURL: string, secret: string) {
  const db = drizzle(sql, { schema, casing: 'snake_case' });
  const auth = betterAuth({
    baseURL,
    secret,
    database: drizzleAdapter(db, { provider: 'pg', transaction: true }),
    emailAndPassword: { enabled: true },
    // zero-cache passes the session's token on in the Authorization header.
    plugins: [bearer()],
    telemetry: { enabled: false },
    // These two would otherwise depend on NODE_ENV.
    rateLimit: { enabled: true },
    advanced: { disableOriginCheck: false },
  });

  async function authenticate({ headers }: Request): Promise<SignedInUser> {
    const query = { disableRefresh: true };
    const session = await auth.api.getSession({ headers, query }).catch(() => {
      // The database is away. After a 503 the client tries again, and stays signed in.
      throw new Response(null, { status: 503 });
    });
    if (!session) throw new Error('Not signed in.');
    return { id: session.user.id };
  }

  return { handler: auth.handler, authenticate };
}
