import { createSchema, relationships, string, table } from '@rocicorp/zero';
import type {} from 'zerogen';
import {
  definePolicies,
  getRawWhere,
  type Where,
  mutations,
  serverWhere,
  unchecked,
  via,
  zql,
} from 'zerogen/core';
import { createZeroServer } from 'zerogen/server';

const team = table('team').columns({ id: string(), ownerId: string() }).primaryKey('id');
const twin = table('twin').columns({ id: string(), ownerId: string() }).primaryKey('id');
const post = table('post')
  .columns({ id: string(), teamId: string(), ownerId: string(), title: string() })
  .primaryKey('id');

export const schema = createSchema({
  tables: [team, twin, post],
  relationships: [
    relationships(post, ({ one }) => ({
      team: one({ sourceField: ['teamId'], destField: ['id'], destSchema: team }),
    })),
    relationships(team, ({ many }) => ({
      posts: many({ sourceField: ['id'], destField: ['teamId'], destSchema: post }),
    })),
  ],
});

declare module 'zerogen' {
  interface Config {
    schema: typeof schema;
    policies: true;
    authData: { id: string; level: number };
  }
}

const ownsTeam = serverWhere('team', (q, auth) => q.cmp('ownerId', auth?.id));
const ownsPost = serverWhere('post', (q, auth) => q.cmp('ownerId', auth?.id));
const ownsEither = serverWhere<'team' | 'post'>((q, auth) => q.cmp('ownerId', auth?.id));

export const policies = definePolicies({
  team: {
    read: (q, auth) => q.exists('posts', (it) => it.where('ownerId', auth?.id)),
    update: { rule: ownsTeam, columns: ['ownerId'], after: true },
    delete: [ownsEither, (_, auth) => (auth?.level ?? 0) > 1],
  },
  post: {
    read: (q, auth) => q.or(via('team')(q, auth), ownsPost(q, auth)),
    insert: { rule: via('team', 'update'), set: { ownerId: (auth) => auth.id } },
    update: [ownsPost, { rule: (q) => q.cmp('title', ''), references: { teamId: ownsTeam } }],
    delete: via('team', 'delete'),
  },
  twin: { read: true },
});

// @ts-expect-error There is no such table.
definePolicies({ posts: { read: true } });
// @ts-expect-error There is no such operation.
definePolicies({ post: { write: true } });
// @ts-expect-error There is no such relationship.
definePolicies({ post: { read: via('teem') } });
// @ts-expect-error This table has no relationships.
definePolicies({ twin: { read: via('team') } });
// @ts-expect-error The same, inside a rule.
definePolicies({ post: { read: (q, auth) => via('teem')(q, auth) } });
// @ts-expect-error There is no such column.
definePolicies({ post: { update: { rule: true, columns: ['titel'] } } });
// @ts-expect-error The field is `columns`.
definePolicies({ post: { update: { rule: true, column: ['title'] } } });
// @ts-expect-error The column is a string.
definePolicies({ post: { insert: { rule: true, set: { title: (auth) => auth.level } } } });
// @ts-expect-error The user has no such claim.
definePolicies({ post: { read: (q, auth) => q.cmp('title', auth?.name) } });
// @ts-expect-error The rule is for another table.
definePolicies({ post: { read: ownsTeam } });
// @ts-expect-error Also when the two tables look alike.
definePolicies({ twin: { delete: { rule: ownsTeam } } });
// @ts-expect-error The partial is not for this table.
definePolicies({ twin: { read: ownsEither } });
// @ts-expect-error The target of this key is a team.
definePolicies({ post: { insert: { rule: true, references: { teamId: ownsPost } } } });

// @ts-expect-error A rule for another table cannot guard this one.
mutations('twin', ownsTeam);
// @ts-expect-error Nor one of its operations.
mutations('twin', { delete: ownsTeam });
// @ts-expect-error Nor filter it.
zql.twin.where(ownsTeam);
// @ts-expect-error Nor be a part of its rule.
serverWhere('post', (q, auth) => ownsTeam(q, auth));
// @ts-expect-error Nor be passed off as one.
serverWhere('twin', ownsTeam);
zql.post.where(via('team')).whereExists('team', (it) => it.where(ownsTeam));
ownsTeam satisfies Where<'team'>;
getRawWhere(ownsTeam) satisfies Where<'team'> | undefined;

const plain = mutations('team');
const custom = mutations('post', {
  async update(ctx, row) {
    await ctx.tx.mutate.post.update({ id: row.id, title: row.title?.trim() ?? '' });
  },
  async count(ctx, args: { teamId: string }) {
    return (await unchecked(ctx.tx).run(zql.post.where('teamId', args.teamId))).length;
  },
});
mutations('team', {
  async update(ctx, { id }) {
    await ctx.tx.mutate.team.update({ id });
  },
});
void mutations('team', { insert: ownsTeam, update: { before: ownsTeam, after: () => true } })
  .insert;
mutations('team', (q, auth) => q.cmp('ownerId', auth?.id));
const models = { team: { mutate: plain }, post: { mutate: custom } };
const server = createZeroServer({ schema, models, policies, database: '' });
void server.mutate.team.insert({ id: '', ownerId: '' });
void (server.mutate.post.count({ teamId: '' }) satisfies Promise<number>);
// @ts-expect-error An insert needs the whole row.
void server.mutate.post.insert({ id: '' });
// @ts-expect-error There is no such table.
mutations('posts');
