// A table with the values that Zero cannot sync, or that JSON would not show as they are.
import { runSql } from '../../../support/postgres.ts';
import { openStudio } from './support.ts';

const SAMPLE_TABLE = `
export const sample = pg.pgTable('samples', {
  id: pg.bigint({ mode: 'number' }).primaryKey(),
  amount: pg.numeric(),
  ratio: pg.doublePrecision(),
  at: pg.timestamp({ withTimezone: true }),
  day: pg.date(),
  clock: pg.time(),
  days: pg.date().array(),
  counts: pg.bigint({ mode: 'number' }).array(),
  data: pg.json(),
});
`;

const SAMPLE_ROWS = `INSERT INTO samples VALUES
  (1, 19.99, 0.1, '2026-03-08 21:00:00.25+09', '2026-03-08', '09:30', '{2026-03-08,2026-03-09}', '{1,2}', '{"a": 1.50}'),
  (2, 'NaN', '-Infinity', 'infinity', '0044-03-15 BC', '09:30:00.0007', '{infinity}', '{9007199254740993}', '{"a": 12345678901234567890}'),
  (3, 0.10000000000000000001, 1e300, '0044-03-15 12:00Z BC', '300000-01-01', NULL, '{}', '{{1},{NULL}}', '{"\\u0000": "9007199254740993"}'),
  (4, 1e400, NULL, NULL, NULL, NULL, NULL, NULL, '1e400'),
  (9007199254740992, 1e16, NULL, NULL, NULL, NULL, NULL, NULL, 'null'),
  (9007199254740993, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)`;

const files = {
  'drizzle.config.ts': `export default { dialect: 'postgresql', schema: './src/schema.ts' };`,
  'src/schema.ts': `import * as pg from 'drizzle-orm/pg-core';${SAMPLE_TABLE}`,
  'src/data/policies.ts': `import { definePolicies } from 'zerogen/core';

export const policies = definePolicies({
  sample: { read: (q, auth) => q.or(q.cmp('amount', '>', 0), q.cmpLit(auth!.id, '=', 'ann')) },
});`,
  'src/data/queries/sample.ts': `import { zql } from 'zerogen/core';

export const all = () => zql.sample.orderBy('amount', 'desc');`,
  'src/data/models/probe.ts': `import { mutations } from 'zerogen/core';

export const mutate = mutations({
  async sql({ tx }, text: string) {
    await (tx as any).dbTransaction.query(text, []);
  },
});`,
};

export async function openSamples() {
  const app = await openStudio({ files }, ['src/data/generated/server']);
  const name = new URL(app.databaseURL).pathname.slice(1);
  await runSql(
    app.databaseURL,
    `ALTER DATABASE "${name}" SET timezone = 'Asia/Tokyo';
     CREATE TABLE samples (id bigint PRIMARY KEY, amount numeric, ratio float8, at timestamptz,
       day date, clock time, days date[], counts bigint[], data json); ${SAMPLE_ROWS}`,
  );
  return app;
}
