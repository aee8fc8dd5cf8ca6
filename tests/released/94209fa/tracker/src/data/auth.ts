import type {} from 'zerogen/core';

export type TrackerUser = { id: string };

export type TrackerActions = {
  notifyAssignee(assignment: { issueId: string; assigneeId: string }): Promise<void>;
};

declare module 'zerogen/core' {
  interface Config {
    authData: TrackerUser;
    serverActions: TrackerActions;
  }
}
