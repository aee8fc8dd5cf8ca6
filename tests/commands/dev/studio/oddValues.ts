// A table with the values that Zero cannot sync, or that JSON would not show as they are.

export const SAMPLE_TABLE = `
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

export const SAMPLE_ROWS = `INSERT INTO samples VALUES
  (1, 19.99, 0.1, '2026-03-08 21:00:00.25+09', '2026-03-08', '09:30', '{2026-03-08,2026-03-09}', '{1,2}', '{"a": 1.50}'),
  (2, 'NaN', '-Infinity', 'infinity', '0044-03-15 BC', '09:30:00.0007', '{infinity}', '{9007199254740993}', '{"a": 12345678901234567890}'),
  (3, 0.10000000000000000001, 1e300, '0044-03-15 12:00Z BC', '300000-01-01', NULL, '{}', '{{1},{NULL}}', '{"\\u0000": "9007199254740993"}'),
  (4, 1e400, NULL, NULL, NULL, NULL, NULL, NULL, '1e400'),
  (9007199254740992, 1e16, NULL, NULL, NULL, NULL, NULL, NULL, 'null'),
  (9007199254740993, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)`;
