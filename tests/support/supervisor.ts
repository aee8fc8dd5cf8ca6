// Runs a server until this process's stdin closes, then removes the server's folder. The pipe
// closes however the parent ends, so even a killed test run leaves nothing behind.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import type { ServerCommand } from './server.ts';

const { command, args, folder, stopSignal, user }: ServerCommand = JSON.parse(process.argv[2]!);
const server = spawn(command, args, { ...user, cwd: folder, stdio: ['ignore', 1, 2] });

process.stdin.on('close', () => server.kill(stopSignal)).resume();
server.on('error', console.error).on('close', () => {
  fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  process.exit();
});
