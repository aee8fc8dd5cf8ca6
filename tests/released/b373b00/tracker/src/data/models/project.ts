import { ensureLoggedIn, mutations, serverWhere } from 'zerogen/core';
import type { Project } from '../generated/types';

export const permissions = serverWhere('project', (q, auth) => q.cmp('ownerId', auth?.id ?? ''));

export const mutate = mutations('project', permissions, {
  async create(ctx, project: Pick<Project, 'id' | 'name' | 'settings'>) {
    const userId = ensureLoggedIn().id;
    await ctx.tx.mutate.project.insert({ ...project, ownerId: userId, createdAt: Date.now() });
    // An insert does nothing when the id is taken, and that project may be someone else's.
    await ctx.can(permissions, project.id);
    await ctx.tx.mutate.member.insert({ projectId: project.id, userId, role: 'maintainer' });
  },
});
