import { createZeroClient } from 'zerogen/react';
import * as groupedQueries from './generated/groupedQueries';
import { models } from './generated/models';
import { schema } from './generated/schema';

export const { ProvideZero, useQuery, usePermission, zero } = createZeroClient({
  schema,
  models,
  groupedQueries,
});
