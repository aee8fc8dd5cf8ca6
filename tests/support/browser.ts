import fs from 'node:fs';
import path from 'node:path';
import { chromium, type Browser } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** They keep Chromium from calling home, so that all traffic stays on loopback. */
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Starts the machine's own Chromium, headless: the one in `CHROMIUM`, or else on the PATH. */
export function launchBrowser(): Promise<Browser> {
  const executablePath = process.env.CHROMIUM ?? findOnPath();
  if (!executablePath) throw new Error('Install Chromium, or set CHROMIUM to its path.');
  return chromium.launch({ executablePath, args: QUIET });
}

function findOnPath() {
  const folders = process.env.PATH?.split(path.delimiter) ?? [];
  return NAMES.flatMap((name) => folders.map((folder) => path.join(folder, name))).find((file) =>
    fs.existsSync(file),
  );
}
