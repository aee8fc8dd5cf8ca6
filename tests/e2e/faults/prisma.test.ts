// The tests of Zero's adapters, on real Prisma.
import { zeroPrisma } from '@rocicorp/zero/server/adapters/prisma';
import { describe, expect } from 'vitest';
import { ADAPTERS } from '../../runtime/support/adapters.ts';
import { ann, tick } from '../../runtime/support/data.ts';
import { addProject, useAdapters } from '../../runtime/support/rig.ts';
import { schema } from '../../runtime/support/schema.ts';
import { createPrisma } from './prisma/client.ts';

function open(schema, url, transactionOptions: object = { maxWait: 60_000, timeout: 70_000 }) {
  const prisma = createPrisma(url, transactionOptions);
  return { database: zeroPrisma(schema, prisma), close: () => void prisma.$disconnect() };
}

ADAPTERS.clear();
ADAPTERS.set('Prisma', {
  open,
  raw: (tx, text) => tx.$executeRawUnsafe(text),
  build(tx, id) {
    const query = tx.project.create({ data: { id, ownerId: 'raw' } });
    return () => query;
  },
});

describe('connections', () => import('../../runtime/server/database/connections.slow.test.ts'));
describe('error classifier', () =>
  import('../../runtime/server/database/errorClassifier.slow.test.ts'));
describe('values', () => import('../../runtime/server/writes/values.test.ts'));
describe('stalls', () => import('../../runtime/server/database/stalls.slow.test.ts'));

describe("with Prisma's own limit of 5 s", () => {
  useAdapters()('a slow handler is refused, and one that waits for a lock is not', async (rig) => {
    const { database, close } = open(schema, rig.proxy.url, {});
    const x = {
      slow: (ctx) => tick(5500).then(() => addProject(ctx, 'slow')),
      wait: (ctx) => ctx.tx.mutate.issue.delete({ id: 0 }),
    };
    const { push } = rig.serve({ x }, { database });
    const commit = await rig.hold('SELECT FROM issue FOR UPDATE');
    const waiting = push(ann, 'x.wait');
    expect(await push(ann, 'x.slow')).toBe('internal');
    await commit();
    expect([await waiting, await rig.added()]).toEqual(['ok', []]);
    close();
  });
});
