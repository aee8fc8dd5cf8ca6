import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { isRunning } from '../../support/isRunning.ts';
import { Problem } from './base/problem.ts';
import { isListening, listen } from './processes/ports.ts';

const TICKET = /^running-(\d+)-(\d+)$/;

/**
 * Creates `dev`'s folder and locks it. Each `dev` writes a lock file and then looks for others, so
 * of two that start together, at least one sees the other. A lock counts only while its process
 * lives and its port answers, since after a crash either may be reused. Returns the unlock
 * function.
 */
export async function claimFolder(folder: string): Promise<() => void> {
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, '.gitignore'), '*\n');
  const server = net.createServer((socket) => socket.destroy());
  const own = `running-${process.pid}-${await listen(server, 0)}`;
  const release = (): void => {
    server.close();
    fs.rmSync(path.join(folder, own), { force: true });
  };
  fs.writeFileSync(path.join(folder, own), '');

  for (const name of fs.readdirSync(folder)) {
    const [, pid, port] = TICKET.exec(name) ?? [];
    if (!pid || name === own) continue;
    if (isRunning(Number(pid)) && (await isListening(Number(port)))) {
      release();
      throw new Problem({
        code: 'already-running',
        message: `\`zerogen dev\` already runs in this project, as process ${pid}.`,
        fix: 'Use that one, or stop it first.',
      });
    }
    fs.rmSync(path.join(folder, name), { force: true });
  }
  return release;
}
