import { boolean, createSchema, number, relationships, string, table } from '@rocicorp/zero';
import { schema as post } from './post.ts';

const team = table('team').columns({ id: string(), open: boolean() }).primaryKey('id');
const seat = table('seat')
  .columns({ teamId: string(), userId: string(), since: number().optional() })
  .primaryKey('teamId', 'userId');
const board = table('board').columns({ id: string(), teamId: string() }).primaryKey('id');
const flag = table('flag').columns({ id: string(), boardId: string() }).primaryKey('id');

export const schema = createSchema({
  tables: [post, team, seat, board, flag],
  relationships: [
    relationships(team, ({ many }) => ({
      seats: many({ sourceField: ['id'], destField: ['teamId'], destSchema: seat }),
    })),
    relationships(board, ({ one }) => ({
      team: one({ sourceField: ['teamId'], destField: ['id'], destSchema: team }),
    })),
    relationships(flag, ({ one }) => ({
      board: one({ sourceField: ['boardId'], destField: ['id'], destSchema: board }),
    })),
    relationships(post, ({ one }) => ({
      team: one({ sourceField: ['teamId'], destField: ['id'], destSchema: team }),
      board: one({ sourceField: ['boardId'], destField: ['id'], destSchema: board }),
    })),
  ],
});

interface User {
  id: string;
  email: string;
  role: 'admin' | undefined;
}

declare module 'on-zero' {
  interface Config {
    schema: typeof schema;
    authData: User;
  }
}
