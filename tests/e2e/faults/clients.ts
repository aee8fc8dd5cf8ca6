import { setTimeout as sleep } from 'node:timers/promises';
import { Zero } from '@rocicorp/zero';
import { onTestFinished } from 'vitest';
import * as core from '../../../src/runtime/core/index.ts';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';
import { createApp, type Manner, schema, teamOf } from './app.ts';

export interface Booking {
  ticket: string;
  accountId: string;
  manner: Manner;
  isAllowed: boolean;
  /** `none` if Zero ended the promise on losing its connection. The write then stays queued. */
  answer: 'none' | 'ok' | 'refused';
  message?: string;
}

/** A real Zero client, with what it has booked and what it was told. */
export function connect(cacheURL: string, api: string, userID: string) {
  const { mutators, queries, bind } = core.createRegistries({ schema, ...createApp(core) });
  const zero = new Zero({
    schema,
    mutators,
    cacheURL,
    queryURL: `${api}/query`,
    mutateURL: `${api}/mutate`,
    userID,
    auth: userID,
    context: { id: userID },
    ...CLIENT_OPTIONS,
  });
  const unbind = bind(zero);
  let isOver = false;
  onTestFinished(() => ((isOver = true), unbind(), zero.close()));
  const view = zero.materialize(queries.ledger.accounts());
  const bookings: Booking[] = [];
  let last: Promise<unknown> | undefined;

  /** Waits until the write is in the client's queue, which is when an app shows it as made. */
  async function book(accountId: string, manner: Manner): Promise<Booking | undefined> {
    const ticket = `${userID}/${bookings.length}`;
    const { client, server } = zero.mutate(mutators.ledger.book({ accountId, ticket, manner }));
    if ((await client).type === 'error') return undefined;
    const isAllowed = teamOf(accountId) === teamOf(userID);
    const booking: Booking = { ticket, accountId, manner, isAllowed, answer: 'none' };
    bookings.push(booking);
    last = server.then(({ type, error }) => {
      if (type === 'success') booking.answer = 'ok';
      else if (error.type === 'app') Object.assign(booking, { answer: 'refused', ...error });
    });
    return booking;
  }

  return {
    userID,
    bookings,
    book,
    /** Until the last write is answered, or the connection is lost. */
    catchUp: () => Promise.race([last, sleep(2000)]),
    accounts: () => JSON.parse(JSON.stringify(view.data)),
    state: () => zero.connection.state.current,
    /** Writes are answered in order, so an answer to a new one means that the queue is empty. */
    async drain(accountId: string, deadline: number): Promise<boolean> {
      while (Date.now() < deadline && !isOver) {
        const mark = await book(accountId, 'quick');
        await Promise.race([last, sleep(deadline - Date.now(), undefined, { ref: false })]);
        if (mark?.answer === 'ok') return true;
        await sleep(500);
      }
      return false;
    },
  };
}
