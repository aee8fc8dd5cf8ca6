// An app with rules and no policies.
import { defineQueries, defineQuery } from '@rocicorp/zero';
import * as v from 'valibot';
import {
  ensureLoggedIn,
  mutations,
  serverWhere,
  zql,
} from '../../../../../src/runtime/core/index.ts';
import { createTestApp } from '../../../../../src/runtime/testing/index.ts';
import { rowValidators, schemaOf, seedOf, switchboard } from './kit.ts';

export const holes = {
  'the new row satisfies its own insert rule': ['customer', 'gained-access', 'clerk.insert'],
  'an update is not checked afterwards': ['clerk', 'gained-access', 'clerk.update'],
  'related follows a key that the user chose': ['customer', 'gained-access', 'ticket.insert'],
  'a custom mutation forgets ctx.can': ['customer', 'blind-write', 'order.cancel'],
  'the check is for another row than the write': ['owner', 'blind-write', 'order.ship'],
  'an insert on a taken key does nothing, and the rest goes on': [
    'customer',
    'gained-access',
    'store.open',
  ],
  'a visitor matches the rows that have no customer': ['visitor', 'blind-write', 'order.delete'],
  'the key of a deleted row still opens its children': [
    'customer',
    'gained-access',
    'store.insert',
  ],
  'a product can be moved to a new store': [
    'customer',
    'gained-access',
    'store.open',
    'product.move',
  ],
  'a rank that only a custom mutation asks for': [
    'customer',
    'gained-access',
    'account.update',
    'product.withdraw',
  ],
};
const { has, plant } = switchboard(holes);

const schema = schemaOf({
  account: '*id name rank',
  store: '*id name ownerId>account',
  clerk: '*id storeId>store accountId>account',
  product: '*id:n storeId>store name price:n',
  order: '*id storeId>store customerId>account status',
  ticket: '*id authorId>account orderId>order text',
});

const idOf = (auth) => auth?.id ?? 'nobody';
const is = (column) => serverWhere((q, auth) => q.cmp(column, idOf(auth)));
const inMyStore = (q, auth) => q.exists('store', (store) => store.where('ownerId', idOf(auth)));
const atWork = (q, auth) =>
  q.exists('store', (store) =>
    store.whereExists('clerks', (clerk) => clerk.where('accountId', idOf(auth))),
  );
const ownsStore = serverWhere('store', is('ownerId'));
const handlesOrder = serverWhere('order', (q, auth) => q.or(inMyStore(q, auth), atWork(q, auth)));
const placedOrder = serverWhere('order', is('customerId'));
const isModerator = serverWhere('account', (q) => q.cmp('rank', 'moderator'));
const sellsProduct = serverWhere('product', inMyStore);

const models = {
  account: {
    mutate: mutations('account', {
      update: {
        before: is('id'),
        after: (q) =>
          has('a rank that only a custom mutation asks for') || q.cmp('rank', 'customer'),
      },
    }),
  },
  store: {
    mutate: mutations(
      'store',
      {
        insert: (q, auth) =>
          has('the key of a deleted row still opens its children') && ownsStore(q, auth),
        update: ownsStore,
      },
      {
        async open(ctx, store) {
          const { id } = ensureLoggedIn();
          const isUsed = await ctx.tx.run(zql.order.where('storeId', store.id).one());
          const isLax = has('an insert on a taken key does nothing, and the rest goes on');
          if (isUsed && !isLax) throw new Error('That id has been used.');
          await ctx.tx.mutate.store.insert({ ...store, ownerId: id });
          if (!isLax) await ctx.can(ownsStore, store.id);
          await ctx.tx.mutate.clerk.insert({
            id: `${store.id}/${id}`,
            storeId: store.id,
            accountId: id,
          });
        },
      },
    ),
  },
  clerk: {
    mutate: mutations('clerk', {
      insert: (q, auth) =>
        (has('the new row satisfies its own insert rule') ? atWork : inMyStore)(q, auth),
      update: {
        before: (q, auth) => has('an update is not checked afterwards') && is('accountId')(q, auth),
        after: () => true,
      },
      delete: inMyStore,
    }),
  },
  product: {
    mutate: mutations('product', sellsProduct, {
      async move(ctx, { id, toStoreId }) {
        if (!has('a product can be moved to a new store')) await ctx.can(sellsProduct, id);
        await ctx.can(ownsStore, toStoreId);
        await ctx.tx.mutate.product.update({ id, storeId: toStoreId });
      },
      async withdraw(ctx, { id }) {
        await ctx.can(isModerator, ensureLoggedIn().id);
        await ctx.tx.mutate.product.delete({ id });
      },
    }),
  },
  order: {
    mutate: mutations(
      'order',
      {
        insert: placedOrder,
        delete: (q, auth) =>
          has('a visitor matches the rows that have no customer')
            ? q.cmp('customerId', auth?.id ?? '')
            : placedOrder(q, auth),
      },
      {
        async cancel(ctx, id) {
          if (!has('a custom mutation forgets ctx.can')) await ctx.can(placedOrder, id);
          await ctx.tx.mutate.order.update({ id, status: 'cancelled' });
        },
        async ship(ctx, { storeId, orderId }) {
          if (has('the check is for another row than the write')) await ctx.can(ownsStore, storeId);
          else await ctx.can(handlesOrder, orderId);
          await ctx.tx.mutate.order.update({ id: orderId, status: 'shipped' });
        },
      },
    ),
  },
  ticket: {
    mutate: mutations('ticket', (q, auth) =>
      q.and(
        is('authorId')(q, auth),
        q.exists('order', (order) =>
          has('related follows a key that the user chose') ? order : order.where(placedOrder),
        ),
      ),
    ),
  },
};

const id = v.string();
const customValidators = {
  store: { open: v.object({ id, name: v.string() }) },
  product: {
    move: v.object({ id: v.number(), toStoreId: id }),
    withdraw: v.object({ id: v.number() }),
  },
  order: { cancel: id, ship: v.object({ storeId: id, orderId: id }) },
};
const special = { rank: v.picklist(['customer', 'moderator']) };

const queries = defineQueries({
  account: { me: defineQuery(() => zql.account.where(is('id'))) },
  store: {
    all: defineQuery(() => zql.store.related('clerks').related('products', (it) => it.limit(1))),
  },
  order: {
    latest: defineQuery(() => zql.order.where(placedOrder).orderBy('id', 'desc').limit(1)),
    ofStore: defineQuery(
      v.object({ storeId: id, status: v.picklist(['new', 'shipped', 'cancelled']) }),
      ({ args }) =>
        zql.order.where(handlesOrder).where('storeId', args.storeId).where('status', args.status),
    ),
  },
  ticket: { mine: defineQuery(() => zql.ticket.where(is('authorId')).related('order')) },
});

export const search = {
  users: { owner: { id: 'oda' }, clerk: { id: 'cy' }, customer: { id: 'kim' }, visitor: null },
};

export async function start() {
  const validatorsOf = (name) => ({
    ...rowValidators(schema.tables[name], special),
    ...customValidators[name],
  });
  const app = await createTestApp({
    schema,
    models,
    queries,
    mutations: Object.fromEntries(Object.keys(models).map((name) => [name, validatorsOf(name)])),
    seed: seedOf(schema, {
      account: ['oda', 'cy', 'kim', 'rex'].map((name) => [name, name, 'customer']),
      store: [
        ['bakery', 'Bakery', 'oda'],
        ['forge', 'Forge', 'rex'],
      ],
      clerk: [['cy-bakery', 'bakery', 'cy']],
      product: [
        [1, 'bakery', 'Loaf', 3],
        [2, 'bakery', 'Bun', 1],
        [3, 'forge', 'Nail', 1],
      ],
      order: [
        ['o1', 'bakery', 'kim', 'new'],
        ['o2', 'forge', 'kim', 'shipped'],
        ['o3', 'forge', 'rex', 'new'],
        ['o4', 'forge', '', 'new'],
        ['o5', 'closed-down', 'rex', 'shipped'],
      ],
      ticket: [['late', 'kim', 'o1', 'Where is it?']],
    }),
  });
  return { app, plant };
}
