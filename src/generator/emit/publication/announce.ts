import { ANNOUNCE } from '../../../runtime/zero/cache/announce.ts';
import { doBlock } from './publicationSql.ts';

export const ANNOUNCE_SQL: string = doBlock(`DECLARE part record;\nBEGIN\n${ANNOUNCE}\nEND`);
