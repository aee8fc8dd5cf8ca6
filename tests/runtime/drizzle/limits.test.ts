import { expect, test } from 'vitest';
import {
  brokenLimits,
  type ColumnLimits,
  fitToLimits,
} from '../../../src/runtime/drizzle/limits.ts';

test.for<[ColumnLimits, unknown[]]>([
  [{ minimum: 10 }, [1, 2]],
  [{ maximum: -1 }, [1, 2]],
  [{ integer: true, minimum: 0.5, maximum: 5 }, [6, 7]],
  [{ minLength: 32 }, ['ada', 'bob']],
  [{ maxLength: 2 }, ['ada', 'bob']],
  [{ format: 'email' }, ['ada-note', 'bob-note']],
  [{ format: 'url' }, ['ada@example.com', 'bob@example.com']],
  [{ format: 'uuid' }, ['ada', 'bob']],
])('made-up values are fitted to %j, and still differ', ([limits, values]) => {
  const broken = (value: unknown) => brokenLimits({ value: { limits } }, { value }).length;
  const changed = values.map((it) => fitToLimits(it, limits));
  expect([values.map(broken), changed.map(broken)]).toEqual([
    [1, 1],
    [0, 0],
  ]);
  expect(new Set(changed).size).toBe(2);
});
