import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { DevLogin } from './DevLogin';
import { Login } from './Login';

// Only Vite's dev server has `import.meta.hot`, so no build holds the stand-in login.
createRoot(document.getElementById('root')!).render(
  <StrictMode>{import.meta.hot ? <DevLogin /> : <Login />}</StrictMode>,
);
