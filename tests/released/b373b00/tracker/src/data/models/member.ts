import { mutations } from 'zerogen/core';
import { inProjectIOwn } from '../where/project';

export const permissions = inProjectIOwn;

export const mutate = mutations('member', permissions);
