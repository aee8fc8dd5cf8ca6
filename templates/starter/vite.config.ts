import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

// No hash in the names, so that the old and the new API both have each file during a deploy.
const output = { entryFileNames: 'assets/[name].js', assetFileNames: 'assets/[name][extname]' };

export default defineConfig({
  plugins: [react()],
  // `vite build` builds both environments.
  builder: {},
  environments: {
    client: { build: { outDir: 'dist/client', rolldownOptions: { output } } },
    ssr: {
      build: {
        outDir: 'dist/server',
        rolldownOptions: { input: ['src/server/api.ts', 'src/server/cache.ts'] },
      },
    },
  },
});
