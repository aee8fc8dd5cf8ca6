// What each bundle of the app imports first.
import { Host } from '../../../generator/read/drizzle/worker/host.ts';

export default new Host();
