import { serverWhere, zql } from 'on-zero';

const inMyTeam = serverWhere<'board' | 'post'>((q, auth) =>
  q.exists('team', (team) => team.whereExists('seats', (seat) => seat.where('userId', auth?.id))),
);
const onMyBoard = serverWhere<'flag' | 'post'>((q) =>
  q.exists('board', (board) => board.where(inMyTeam)),
);
// Partials compose when their tables only overlap.
const isVisible = serverWhere<'flag' | 'post'>((q, auth) =>
  q.or(inMyTeam(q, auth), onMyBoard(q, auth)),
);
const isOpen = serverWhere('team', (q) => q.cmp('open', true));

export const byBoard = (props: { boardId: string; limit?: number }) =>
  zql.post.where(isVisible).where('boardId', props.boardId).related('team');
export const byId = (id: string) => zql.post.where(inMyTeam).where('id', id).one();
export const recent = (props?: { limit: number }) => zql.post.limit(props?.limit ?? 10);
export const teams = () => zql.team.where(isOpen);

// @ts-expect-error There is no such column.
serverWhere('team', (q) => q.cmp('authorId', ''));
// @ts-expect-error There is no such table.
serverWhere('nothing', () => true);
// @ts-expect-error A rule must give a result.
serverWhere('team', () => {});
