import { createZeroClient } from 'zerogen/react';
import { clientOptions } from './generated/client';

export const { ProvideZero, useQuery, usePermission, zero, preload } =
  createZeroClient(clientOptions);
