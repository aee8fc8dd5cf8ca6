import { setTimeout as sleep } from 'node:timers/promises';
import { defineConfig, type Plugin } from 'vite';
import { zerogen } from 'zerogen/vite';

/** On loopback the server answers too soon for the eye to see a write roll back. */
const MUTATION_DELAY_MS = 600;

type Api = typeof import('./api.ts');

/** Serves api.ts under /api. Vite loads it again after an edit to a model or a query. */
function api(): Plugin {
  let current: Api | undefined;
  return {
    name: 'demo-api',
    configureServer(vite) {
      vite.middlewares.use('/api', async (request, response, fail) => {
        try {
          if (request.url?.startsWith('/mutate')) await sleep(MUTATION_DELAY_MS);
          const loaded = (await vite.ssrLoadModule('/api.ts')) as Api;
          if (loaded !== current) void current?.zeroServer.close();
          current = loaded;
          await loaded.listener(request, response);
        } catch (error) {
          fail(error);
        }
      });
    },
    closeBundle: () => current?.zeroServer.close(),
  };
}

export default defineConfig({
  plugins: [zerogen({ root: '../fixtures/tracker' }), api()],
  resolve: { tsconfigPaths: true },
  // Here zerogen is not in node_modules, and building it would reload the page.
  server: { watch: { ignored: ['**/dist/**'] } },
});
