import { mutations } from 'zerogen/core';
import { inProjectIMaintain } from '../where/project';

export const permissions = inProjectIMaintain;

export const mutate = mutations('label', permissions);
