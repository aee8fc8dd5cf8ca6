import { ensureLoggedIn, mutations } from 'zerogen/core';
import type { Project } from '../generated/types';

export const mutate = mutations('project', {
  async create({ tx }, project: Pick<Project, 'id' | 'name' | 'settings'>) {
    const userId = ensureLoggedIn().id;
    await tx.mutate.project.insert({ ...project, ownerId: userId });
    await tx.mutate.member.insert({ projectId: project.id, userId, role: 'maintainer' });
  },
});
