// `npm run generate` in this folder writes dist/.
import { PrismaPg } from '@prisma/adapter-pg';
import { PrismaClient } from './dist/client.ts';

export function createPrisma(connectionString: string, transactionOptions: object) {
  return new PrismaClient({ adapter: new PrismaPg({ connectionString }), transactionOptions });
}
