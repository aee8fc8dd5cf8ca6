import { defineConfig } from 'vite';

export default defineConfig({
  resolve: { tsconfigPaths: true },
  // Here zerogen is not in node_modules, and building it would reload the page.
  server: { host: '127.0.0.1', watch: { ignored: ['**/dist/**'] } },
});
