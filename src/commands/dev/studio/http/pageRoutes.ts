import { readFile } from 'node:fs/promises';
import { ownFile } from '../../../../support/ownFiles.ts';
import { type Route, send } from './serve.ts';

const ICON = encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><rect width="24" height="24" rx="6" fill="#5b54e8"/>' +
    '<path d="M8 7.5h8l-8 9h8" fill="none" stroke="#fff" stroke-width="2.2" stroke-linejoin="round"/></svg>',
);

export const pageRoutes: Record<string, Route> = {
  // The token has been checked, so it is the server's own hex digits.
  'GET /': (_, response, url) =>
    send(response, 200, 'text/html', html(url.searchParams.get('token')!)),
  'GET /studio.js': built('studio.js', 'text/javascript'),
  'GET /studio.css': built('studio.css', 'text/css'),
};

function built(name: string, type: string): Route {
  return async (_, response) =>
    send(response, 200, type, await readFile(ownFile(`dist/dev/${name}`), 'utf8'));
}

function html(token: string): string {
  return `<!doctype html>
<html lang="en">
  <meta charset="utf-8" />
  <meta name="viewport" content="width=device-width, initial-scale=1" />
  <title>zerogen studio</title>
  <link rel="icon" href="data:image/svg+xml,${ICON}" />
  <link rel="stylesheet" href="/studio.css?token=${token}" />
  <script type="module" src="/studio.js?token=${token}"></script>
  <body><div id="root"></div></body>
</html>
`;
}
