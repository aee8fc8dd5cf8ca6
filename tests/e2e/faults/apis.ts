import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import path from 'node:path';
import readline from 'node:readline';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/**
 * Two API processes, each started again when it ends, behind a balancer that sends some pushes to
 * both and loses some answers.
 */
export async function startApis(env: Record<string, string | undefined>, random: () => number) {
  const seen = { kills: 0, repeats: 0, lostAnswers: 0, unavailable: 0, skipped: 0, timedOut: 0 };
  const crashes: string[] = [];
  const running: { child: ChildProcess; url?: string }[] = [];
  const state = { isRough: true, isOver: false };

  function start(slot: number): Promise<void> {
    const child = spawn(process.execPath, [path.join(import.meta.dirname, 'apiProcess.ts')], {
      env: { ZEROGEN_PACKAGE: process.env.ZEROGEN_PACKAGE, ...env },
    });
    running[slot] = { child };
    const errors = text(child.stderr);
    return new Promise((resolve, reject) => {
      readline.createInterface(child.stdout).on('line', (line) => {
        if (line === 'skipped' || line === 'timedOut') seen[line]++;
        if (line.startsWith('http')) resolve(void (running[slot] = { child, url: line }));
      });
      child.on('close', async (_, signal) => {
        if (state.isOver) return resolve();
        if (!running[slot].url) return reject(new Error(await errors));
        running[slot] = { child };
        if (signal === 'SIGKILL') seen.kills++;
        else crashes.push((await errors).slice(-600));
        await start(slot);
      });
    });
  }

  const balancer = http.createServer(async (request, response) => {
    const body = await text(request).catch(() => '');
    const { authorization, 'x-api-key': key } = request.headers;
    const headers = { authorization, 'x-api-key': key };
    async function send(slot: number) {
      const url = running[slot].url ?? running[1 - slot].url;
      const answer = await fetch(url + request.url, { method: 'POST', headers, body });
      if (answer.status === 503) seen.unavailable++;
      return { status: answer.status, body: await answer.text() };
    }
    const slot = random() < 0.5 ? 0 : 1;
    const luck = state.isRough && request.url.startsWith('/mutate') ? random() : 1;
    if (luck < 0.15) {
      seen.repeats++;
      send(1 - slot).catch(() => {});
    }
    const answer = await send(slot).catch(() => ({ status: 502, body: '' }));
    if (luck > 0.15 && luck < 0.25) return (seen.lostAnswers++, void response.destroy());
    response.writeHead(answer.status).end(answer.body);
  });
  await once(balancer.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    state.isOver = true;
    balancer.close().closeAllConnections();
    for (const { child } of running) child.kill('SIGKILL');
  });
  await Promise.all([start(0), start(1)]);

  return {
    url: `http://127.0.0.1:${balancer.address().port}`,
    seen,
    crashes,
    /** Tells whether it could: one that is still starting is left alone. */
    kill: (slot: number) => Boolean(running[slot].url) && running[slot].child.kill('SIGKILL'),
    calmDown: () => void (state.isRough = false),
  };
}
