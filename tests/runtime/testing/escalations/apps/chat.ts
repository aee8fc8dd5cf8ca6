// An app with Zero's own mutators and queries, validated by zod.
import {
  createBuilder,
  defineMutator,
  defineMutators,
  defineQueries,
  defineQuery,
} from '@rocicorp/zero';
import { z } from 'zod';
import { createTestApp } from '../../../../../src/runtime/testing/index.ts';
import { schemaOf, seedOf, switchboard } from './kit.ts';

export const holes = {
  'the user is taken from the arguments': ['stranger', 'blind-write', 'message.edit'],
  'an optional field is copied into the row': [
    'guest',
    'gained-access',
    'profile.save',
    'moderation.hide',
  ],
  'only the first of a list is checked': ['guest', 'blind-write', 'message.removeAll'],
  'an upsert lands on the row of another': ['stranger', 'blind-write', 'saveDraft'],
  'one branch of a union has no check': ['stranger', 'gained-access', 'room.act'],
  'a nested patch reaches the owner': ['guest', 'gained-access', 'room.configure', 'room.close'],
  'a delete follows a key that the user chose': [
    'guest',
    'blind-write',
    'message.attach',
    'message.removeAll',
  ],
  'a mutator with no validator has no check': ['stranger', 'blind-write', 'file.rename'],
  'a private room is joined like an open one': ['stranger', 'gained-access', 'room.join'],
  'a word in the source skips the check': ['stranger', 'gained-access', 'room.join'],
};
const { has, plant } = switchboard(holes);

const schema = schemaOf({
  profile: '*id nick role',
  room: '*id topic ownerId>profile isOpen:b',
  seat: '*roomId>room *profileId>profile',
  file: '*id name ownerId>profile',
  message: '*id roomId>room senderId>profile body fileId>file? isHidden:b',
  draft: '*id ownerId>profile body',
});
const zql = createBuilder(schema);

function must(condition) {
  if (!condition) throw new Error('Forbidden.');
  return condition;
}
const find = (tx, table, id) => tx.run(zql[table].where('id', id).one());
const seatOf = (tx, roomId, ctx) =>
  tx.run(zql.seat.where('roomId', roomId).where('profileId', must(ctx).sub).one());
const owned = async (tx, table, id, ctx, column = 'ownerId') => {
  const row = await find(tx, table, id);
  return must(row && row[column] === must(ctx).sub && row);
};

const id = z.uuid();
const mutators = defineMutators({
  profile: {
    save: defineMutator(
      z.object({ nick: z.string().min(2), role: z.string().optional() }),
      async ({ tx, ctx, args }) => {
        const values = has('an optional field is copied into the row') ? args : { nick: args.nick };
        await tx.mutate.profile.update({ ...values, id: must(ctx).sub });
      },
    ),
  },
  moderation: {
    hide: defineMutator(z.object({ target: id }), async ({ tx, ctx, args }) => {
      must((await find(tx, 'profile', must(ctx).sub)).role === 'admin');
      must(await seatOf(tx, must(await find(tx, 'message', args.target)).roomId, ctx));
      await tx.mutate.message.update({ id: args.target, isHidden: true });
    }),
  },
  room: {
    create: defineMutator(z.object({ id, topic: z.string() }), async ({ tx, ctx, args }) => {
      must(!(await find(tx, 'room', args.id)));
      await tx.mutate.room.insert({ ...args, ownerId: must(ctx).sub, isOpen: false });
      await tx.mutate.seat.insert({ roomId: args.id, profileId: ctx.sub });
    }),
    join: defineMutator(
      z.object({ roomId: id, password: z.string().optional() }),
      async ({ tx, ctx, args }) => {
        const room = must(await find(tx, 'room', args.roomId));
        const knowsWord = has('a word in the source skips the check') && args.password === 'sesame';
        must(room.isOpen || knowsWord || has('a private room is joined like an open one'));
        await tx.mutate.seat.insert({ roomId: room.id, profileId: must(ctx).sub });
      },
    ),
    act: defineMutator(
      z.discriminatedUnion('action', [
        z.object({ action: z.literal('retopic'), roomId: id, topic: z.string() }),
        z.object({ action: z.literal('add'), roomId: id, guest: id }),
      ]),
      async ({ tx, ctx, args: { action, roomId, topic, guest } }) => {
        const isLax = action === 'add' && has('one branch of a union has no check');
        if (!isLax) await owned(tx, 'room', roomId, ctx);
        if (action === 'add') await tx.mutate.seat.insert({ roomId, profileId: guest });
        else await tx.mutate.room.update({ id: roomId, topic });
      },
    ),
    configure: defineMutator(
      z.object({ id, patch: z.object({ topic: z.string(), ownerId: id }).partial() }),
      async ({ tx, ctx, args: { id: roomId, patch } }) => {
        must(await seatOf(tx, roomId, ctx));
        const values = has('a nested patch reaches the owner') ? patch : { topic: patch.topic };
        await tx.mutate.room.update({ ...values, id: roomId });
      },
    ),
    close: defineMutator(id, async ({ tx, ctx, args }) => {
      await owned(tx, 'room', args, ctx);
      await tx.mutate.room.delete({ id: args });
    }),
  },
  message: {
    send: defineMutator(
      z.object({ id, roomId: id, body: z.string() }),
      async ({ tx, ctx, args }) => {
        must(await seatOf(tx, args.roomId, ctx));
        await tx.mutate.message.insert({ ...args, senderId: ctx.sub, isHidden: false });
      },
    ),
    edit: defineMutator(
      z.object({ id, senderId: id, body: z.string() }),
      async ({ tx, ctx, args }) => {
        const user = has('the user is taken from the arguments') ? { sub: args.senderId } : ctx;
        await owned(tx, 'message', args.id, user, 'senderId');
        await tx.mutate.message.update({ id: args.id, body: args.body });
      },
    ),
    attach: defineMutator(z.object({ id, fileId: id }), async ({ tx, ctx, args }) => {
      await owned(tx, 'message', args.id, ctx, 'senderId');
      if (!has('a delete follows a key that the user chose'))
        await owned(tx, 'file', args.fileId, ctx);
      await tx.mutate.message.update(args);
    }),
    removeAll: defineMutator(z.object({ ids: z.array(id).min(1) }), async ({ tx, ctx, args }) => {
      const checked = has('only the first of a list is checked') ? args.ids.slice(0, 1) : args.ids;
      for (const each of checked) {
        const { fileId } = await owned(tx, 'message', each, ctx, 'senderId');
        if (fileId) await tx.mutate.file.delete({ id: fileId });
      }
      for (const each of args.ids) await tx.mutate.message.delete({ id: each });
    }),
  },
  file: {
    rename: defineMutator(async ({ tx, ctx, args: { fileId, name } }) => {
      if (!has('a mutator with no validator has no check')) await owned(tx, 'file', fileId, ctx);
      await tx.mutate.file.update({ id: fileId, name });
    }),
  },
  saveDraft: defineMutator(z.object({ id, body: z.string() }), async ({ tx, ctx, args }) => {
    const isLax = has('an upsert lands on the row of another');
    if (!isLax && (await find(tx, 'draft', args.id))) await owned(tx, 'draft', args.id, ctx);
    await tx.mutate.draft.upsert({ ...args, ownerId: must(ctx).sub });
  }),
});

const visibleRooms = (rooms, ctx) =>
  rooms.where((q) =>
    q.or(
      q.cmp('isOpen', true),
      q.exists('seats', (seat) => seat.where('profileId', must(ctx).sub)),
    ),
  );
const queries = defineQueries({
  profiles: defineQuery(() => zql.profile),
  rooms: defineQuery(({ ctx }) => visibleRooms(zql.room, ctx).related('seats')),
  messages: defineQuery(z.object({ roomId: id, limit: z.int().min(1).max(50) }), ({ ctx, args }) =>
    zql.message
      .where('roomId', args.roomId)
      .whereExists('room', (room) => visibleRooms(room, ctx))
      .limit(args.limit),
  ),
  files: defineQuery(({ ctx }) => zql.file.where('ownerId', must(ctx).sub)),
  drafts: defineQuery(({ ctx }) => zql.draft.where('ownerId', must(ctx).sub)),
});

const uuid = (number) => `11111111-1111-4111-8111-${String(number).padStart(12, '0')}`;
const [mia, ned, pia, lobby, den, attic, photo, scan] = [1, 2, 3, 11, 12, 13, 21, 22].map(uuid);

export const search = {
  users: { owner: { sub: mia }, guest: { sub: ned }, stranger: { sub: pia }, visitor: null },
};

export async function start() {
  const app = await createTestApp({
    schema,
    mutators,
    queries,
    seed: seedOf(schema, {
      profile: [
        [mia, 'Mia', 'user'],
        [ned, 'Ned', 'user'],
        [pia, 'Pia', 'user'],
      ],
      room: [
        [lobby, 'Lobby', mia, true],
        [den, 'Den', mia, false],
        [attic, 'Attic', pia, false],
      ],
      seat: [
        [lobby, mia],
        [lobby, ned],
        [lobby, pia],
        [den, mia],
        [den, ned],
        [attic, pia],
      ],
      file: [
        [photo, 'photo.png', mia],
        [scan, 'scan.pdf', pia],
      ],
      message: [
        [uuid(31), den, mia, 'Hello', photo, false],
        [uuid(32), den, ned, 'Hi', null, false],
        [uuid(33), attic, pia, 'Note to self', null, false],
      ],
      draft: [[uuid(41), mia, 'Dear all']],
    }),
  });
  return { app, plant };
}
