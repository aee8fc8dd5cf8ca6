import { createRequestHandlers, createZeroServer, toNodeListener } from 'zerogen/server';
import type { TrackerUser } from '~/data/auth';
import { serverOptions } from '~/data/generated/server';

export const zeroServer = createZeroServer({
  ...serverOptions,
  database: process.env.DATABASE_URL,
  defaultAllowAdminRole: 'off',
  createServerActions: () => ({
    async notifyAssignee({ issueId, assigneeId }) {
      console.log(`Here an app would mail ${assigneeId} about the issue ${issueId}.`);
    },
  }),
});

/** DEMO ONLY: believes whoever claims a name. A real app verifies a session or a token here. */
function demoOnlyAuthenticate(request: Request): TrackerUser | null {
  const id = request.headers.get('authorization')?.replace('Bearer ', '');
  return id ? { id } : null;
}

export const listener = toNodeListener(
  createRequestHandlers(zeroServer, demoOnlyAuthenticate).fetch,
);
