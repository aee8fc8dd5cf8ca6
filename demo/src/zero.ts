import { createZeroClient } from 'zerogen/react';
import * as groupedQueries from '~/data/generated/groupedQueries';
import { models } from '~/data/generated/models';
import { schema } from '~/data/generated/schema';

export const { ProvideZero, useQuery, usePermission, zero } = createZeroClient({
  schema,
  models,
  groupedQueries,
});
