import { useAdapters } from '../../support/rig.ts';
import { queuesSuite } from './queuesSuite.ts';

queuesSuite(useAdapters());
