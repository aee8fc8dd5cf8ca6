import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import type { TestProject } from 'vitest/node';
import type { Postgres } from '../support/postgres.ts';
import { providePostgres } from './providePostgres.ts';

declare module 'vitest' {
  interface ProvidedContext {
    databaseService: string;
  }
}

/** Hands out databases on one Postgres, which starts only when a test asks for the first. */
export default async function setup(project: TestProject) {
  await providePostgres();
  let postgres: Promise<Postgres> | undefined;
  const service = http.createServer(async (_request, response) => {
    try {
      postgres ??= import('../support/postgres.ts').then(({ startPostgres }) =>
        startPostgres({ deadlock_timeout: '50ms' }),
      );
      response.end(await (await postgres).createDatabase());
    } catch (error) {
      response.writeHead(500).end(String(error));
    }
  });
  await once(service.listen(0, '127.0.0.1'), 'listening');
  project.provide('databaseService', `http://127.0.0.1:${(service.address() as AddressInfo).port}`);

  return async () => {
    service.close();
    // A failed start was reported by the test that asked.
    await (await postgres?.catch(() => undefined))?.stop();
  };
}
