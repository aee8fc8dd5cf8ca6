import { serverWhere, zql } from '../../../src/runtime/core/index.ts';

export const ann = { id: 'ann' };
export const bob = { id: 'bob' };
export const admin = { id: 'root', role: 'admin' };

export const ownsNote = serverWhere('note', (q, auth) => q.cmp('ownerId', auth?.id));
export const ownsProject = serverWhere('project', (q, auth) => q.cmp('ownerId', auth?.id));
export const isOwnMembership = serverWhere('member', (q, auth) => q.cmp('userId', auth?.id));
export const inMyProject = serverWhere((q, auth) =>
  q.exists('project', (p) => p.whereExists('members', (m) => m.where('userId', auth?.id))),
);
export const isNotBanned = serverWhere('member', (q, auth) =>
  q.exists('project', (project) =>
    project.where((p) => p.not(p.exists('bans', (ban) => ban.where('userId', auth?.id)))),
  ),
);

const isMember = (q, auth) => q.exists('members', (member) => member.where('userId', auth?.id));
const all = (rule) => ({ read: rule, insert: rule, update: rule, delete: rule });

/** The same rules as policies, for tests that must hold either way. */
export const POLICIES = {
  note: all(ownsNote),
  issue: all(inMyProject),
  project: { ...all(isMember), insert: true },
  member: { ...all(inMyProject), update: isNotBanned },
  ban: all(true),
};

export const myNotes = () => zql.note.where(ownsNote);
export const noteById = (id: string) => zql.note.where(ownsNote).where('id', id).one();

export const tick = (ms = 0) => new Promise((resolve) => setTimeout(resolve, ms));

/** Holds code at `await gate.pass()` until the test opens it. */
export function createGate() {
  const reached = Promise.withResolvers<void>();
  const opened = Promise.withResolvers<void>();
  return {
    reached: reached.promise,
    open: opened.resolve,
    pass() {
      reached.resolve();
      return opened.promise;
    },
  };
}
