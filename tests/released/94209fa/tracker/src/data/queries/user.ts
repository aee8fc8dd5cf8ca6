import { getAuth, zql } from 'zerogen/core';

export const me = () => zql.user.where('id', getAuth()?.id ?? '').one();
