// Rules over a tree, on a real Postgres: in reads, in the checks of writes, and with their locks.
import { createBuilder } from '@rocicorp/zero';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { mutations, unchecked, via } from '../../../src/runtime/core/index.ts';
import { createDatabase } from '../../support/database.ts';
import { database, otherTransaction, serve, sql, untilBlocked } from '../support/harness.ts';
import { ZERO_TABLES } from '../support/schema.ts';
import { inherits, isShared, schema, TABLES } from './schema.ts';
import { setUpSql } from './support.ts';

const zql: any = createBuilder(schema);
const ann = { id: 'ann' };
const edits = inherits('edit');

beforeAll(async () => {
  database.url = await createDatabase();
  database.pool = new pg.Pool({ connectionString: database.url });
  await sql(ZERO_TABLES + TABLES + setUpSql());
});
afterAll(() => database.pool.end());

/** Ann edits `team` and `lab`, and may read `news`. */
beforeEach(async () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {});
  await sql(`DELETE FROM pages;
    INSERT INTO pages (id, parent_id, restricted) VALUES
      ('top', NULL, NULL), ('team', 'top', NULL), ('plan', 'team', NULL), ('step', 'plan', NULL),
      ('private', 'team', true), ('salary', 'private', NULL),
      ('lab', NULL, NULL), ('news', NULL, NULL), ('secret', NULL, NULL);
    INSERT INTO share VALUES ('team', 'ann', 'edit'), ('lab', 'ann', 'edit'), ('news', 'ann', 'view')`);
});

function servePages(page = {}, handlers = {}) {
  const policies = {
    page: { read: inherits(), insert: edits, update: edits, delete: edits, ...page },
    share: { read: via('page') },
  };
  const api = serve({ page: mutations('page'), ...handlers }, { schema, policies });
  const read = (query): Promise<any[]> => api.server.query(() => query, ann);
  return { ...api, read, write: (name: string, args) => api.push(ann, `page.${name}`, args) };
}

const ids = (rows) => rows.map(({ id }) => id).join(' ');

test('a share reaches down to a restricted page, and a link needs both of its ends', async () => {
  const { read } = servePages();
  expect(ids(await read(zql.page))).toBe('lab news plan step team');
  const [step] = await read(zql.page.where('id', 'step').related('selfAndAncestors'));
  expect(ids(step.selfAndAncestors)).toBe('plan step team');
  const crumbs = zql.pageTree.where('descendantId', 'step').orderBy('depth', 'desc');
  expect(ids((await read(crumbs.related('ancestor'))).map((it) => it.ancestor))).toBe(
    'team plan step',
  );
  expect(await read(zql.pageTree.where('ancestorId', 'top'))).toEqual([]);
  expect(
    await read(zql.page.whereExists('selfAndAncestors', (it) => it.where('id', 'top'))),
  ).toEqual([]);
});

test('no mutation writes a link, and no policy can let one', async () => {
  const link = { descendantId: 'secret', ancestorId: 'team', depth: 1 };
  const { push } = servePages(
    {},
    {
      link: {
        checked: ({ tx }) => tx.mutate.pageTree.insert(link),
        unchecked: ({ tx }) => unchecked(tx).mutate.pageTree.insert(link),
      },
    },
  );
  expect(await push(ann, 'link.checked')).toBe('permission_denied');
  expect(await push(ann, 'link.unchecked')).toBe('internal');
  expect(await sql("SELECT FROM _zerogen.pages_links WHERE descendant_id = 'secret'")).toHaveLength(
    1,
  );
  expect(() => serve({}, { schema, policies: { pageTree: { insert: true } } })).toThrow(
    'The policies name "pageTree", which holds the links of a tree.',
  );
});

describe('an insert', () => {
  test('is judged by the ancestors that it gets', async () => {
    const { write } = servePages();
    expect(await write('insert', { id: 'new', parentId: 'step' })).toBe('ok');
    for (const row of [
      { parentId: 'news' },
      { parentId: 'salary' },
      {},
      { parentId: 'step', restricted: true },
    ]) {
      expect(await write('insert', { id: 'other', ...row })).toBe('permission_denied');
    }
  });

  test('is no evidence for itself, and does not make its parent readable', async () => {
    const isMine = (page, auth) => page.where('title', auth.id);
    const owned = servePages({
      insert: (q, auth) => q.exists('selfAndAncestors', (it) => isMine(it, auth)),
    });
    expect(await owned.write('insert', { id: 'new', parentId: 'news', title: 'ann' })).toBe(
      'permission_denied',
    );

    const upwards = servePages({
      read: (q, auth) => q.exists('selfAndDescendants', (it) => isMine(it, auth)),
      insert: true,
    });
    expect(await upwards.write('insert', { id: 'new', parentId: 'secret', title: 'ann' })).toBe(
      'permission_denied',
    );
    expect(await upwards.write('insert', { id: 'new', title: 'ann' })).toBe('ok');
  });

  test('can be refused for an ancestor that it would have', async () => {
    const isOutsideTop = (q) => q.not(q.exists('selfAndAncestors', (it) => it.where('id', 'top')));
    const { write } = servePages({
      insert: isOutsideTop,
      update: { rule: true, after: isOutsideTop },
    });
    expect(await write('insert', { id: 'new', parentId: 'step' })).toBe('permission_denied');
    expect(await write('insert', { id: 'new', parentId: 'lab' })).toBe('ok');
    expect(await write('update', { id: 'new', parentId: 'step' })).toBe('permission_denied');
    expect(await write('update', { id: 'plan', parentId: 'lab' })).toBe('ok');
  });
});

describe('a move', () => {
  test('needs the rule at both places, and so does a new stop', async () => {
    const { write } = servePages();
    expect(await write('update', { id: 'plan', parentId: 'news' })).toBe('permission_denied');
    expect(await write('update', { id: 'plan', parentId: null })).toBe('permission_denied');
    expect(await write('update', { id: 'plan', restricted: true })).toBe('permission_denied');
    expect(await write('update', { id: 'news', parentId: 'lab' })).toBe('permission_denied');
    expect(await write('update', { id: 'private', restricted: false })).toBe('permission_denied');
    expect(await write('update', { id: 'plan', parentId: 'lab' })).toBe('ok');
  });

  test('meets `after` by its new ancestors', async () => {
    const { write } = servePages({ update: { rule: inherits(), after: edits } });
    expect(await write('update', { id: 'news', parentId: 'lab' })).toBe('ok');
  });

  test('does not make its own target allowed', async () => {
    const seesAbove = (q, auth) => q.exists('selfAndDescendants', (it) => isShared()(it, auth));
    const { write } = servePages({ read: [inherits(), seesAbove] });
    expect(await write('update', { id: 'lab', parentId: 'secret' })).toBe('permission_denied');
    expect(await write('update', { id: 'lab', parentId: 'top' })).toBe('ok');
  });

  test('into its own subtree tells the client why not', async () => {
    const { result } = servePages();
    expect((await result(ann, 'page.update', { id: 'team', parentId: 'step' })).details).toEqual({
      code: 'invalid_arguments',
      constraint: 'zerogen_tree_loop',
      issues: [
        {
          path: ['parentId'],
          message: 'A row cannot be moved under itself or one of its descendants',
        },
      ],
    });
  });
});

describe('races', () => {
  const moved = (parent: string) => `UPDATE pages SET parent_id = '${parent}' WHERE id = 'plan'`;

  test.each([
    ['an edit', 'update', { id: 'step', title: 'new' }],
    ['an insert', 'insert', { id: 'new', parentId: 'step' }],
    ['a delete', 'delete', { id: 'step' }],
  ])('%s that waits for a move goes by the new place', async (_, name, args) => {
    const { write } = servePages();
    for (const [change, wanted] of [
      [moved('news'), 'permission_denied'],
      ["UPDATE pages SET restricted = true WHERE id = 'plan'", 'permission_denied'],
      [moved('lab'), 'ok'],
    ]) {
      await sql("UPDATE pages SET parent_id = 'team', restricted = NULL WHERE id = 'plan'");
      const other = await otherTransaction(change);
      const outcome = write(name, args);
      await untilBlocked();
      await other.commit();
      expect(await outcome, change).toBe(wanted);
    }
  });

  test('a move waits for a write that relies on the old place', async () => {
    const [written, mayEnd] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
    const slow = async ({ tx }) => {
      await tx.mutate.page.update({ id: 'step', title: 'new' });
      written.resolve();
      await mayEnd.promise;
    };
    const outcome = servePages({}, { own: { slow } }).push(ann, 'own.slow');
    await written.promise;
    const move = sql(moved('secret'));
    await untilBlocked();
    mayEnd.resolve();
    expect(await outcome).toBe('ok');
    await move;
  });

  test('of two moves that would close a loop, one is told so', async () => {
    const { result } = servePages();
    const outcomes = await Promise.all([
      result(ann, 'page.update', { id: 'team', parentId: 'lab' }),
      result(ann, 'page.update', { id: 'lab', parentId: 'step' }),
    ]);
    expect(outcomes.map((it) => it.details?.constraint ?? it.error).sort()).toEqual([
      'zerogen_tree_loop',
      undefined,
    ]);
  });
});
