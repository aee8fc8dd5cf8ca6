import { createInterface } from 'node:readline/promises';
import type { Confirm, DevEvent, DevURLs, Terminal } from '../../commands/dev/base/events.ts';
import { colorsFor, printDiagnostics } from '../../support/report.ts';
import { count } from '../../support/text.ts';

type Output = Terminal & { flush(): Promise<unknown> };

const CLEAR_LINE = '\r\x1b[K';

/** Only events reach stdout. What anything else in this process prints there goes to stderr. */
export function jsonTerminal(): Output {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  return {
    emit: (event) => {
      write(`${JSON.stringify(event)}\n`);
    },
    print: (text) => {
      process.stderr.write(text);
    },
    confirm: undefined,
    flush: () => new Promise((resolve) => write('', resolve)),
  };
}

export function textTerminal(own: {
  database?: string | undefined;
  api?: string | undefined;
}): Output {
  const { bold, cyan, dim, green, red, yellow } = colorsFor(process.stdout);
  const rewrites = process.stderr.isTTY && process.env.TERM !== 'dumb';
  let showsStep = false;
  let serverFiles: string[] = [];
  const clearStep = (): void => {
    if (showsStep) process.stderr.write(CLEAR_LINE);
    showsStep = false;
  };

  const readyText = ({ studioURL, cacheURL, apiURL, databaseURL }: DevURLs): string =>
    [
      `\n  ${green(bold('Ready'))} ${dim(`in ${process.uptime().toFixed(1)} s. Ctrl-C stops it.`)}\n`,
      `  Studio      ${cyan(studioURL)}`,
      `  zero-cache  ${cyan(cacheURL)}`,
      `  API         ${cyan(apiURL)}${own.api ? '' : dim(apiNote(serverFiles))}`,
      `  Postgres    ${cyan(own.database ? withoutSecrets(databaseURL) : databaseURL)}\n`,
    ].join('\n');

  const textOf = (event: DevEvent): string | undefined => {
    switch (event.type) {
      case 'ready':
        return readyText(event);
      case 'migrated':
        return `Pushed the schema ${dim(`(${count(event.statements.length, 'statement')})`)}`;
      case 'seeded':
        return `Seeded from ${event.file}`;
      case 'updated':
        return `${dim(new Date().toTimeString().slice(0, 8))} ${green('Updated')}`;
      case 'failed':
        return yellow('The last good version keeps running.');
      case 'action':
        return `${dim('action')} ${event.name}(${event.args.map((it) => JSON.stringify(it)).join(', ')})`;
      case 'operation': {
        const { outcome, kind, name, userID, error } = event;
        if (outcome === 'ok' || outcome === 'skipped') return undefined;
        const text = printable(`${kind} ${name}, as ${userID ?? 'a visitor'}: ${error}`);
        return `${(outcome === 'error' ? red : yellow)(outcome)} ${text.replaceAll('\n', '\n  ')}`;
      }
      default:
        return undefined;
    }
  };

  const confirm: Confirm = async (question, signal) => {
    clearStep();
    const reader = createInterface({ input: process.stdin, output: process.stdout });
    reader.on('SIGINT', () => process.emit('SIGINT'));
    try {
      // What was typed before the question is no answer to it.
      await new Promise((resolve) => setTimeout(resolve, 50));
      reader.write('', { ctrl: true, name: 'u' });
      return /^y(?:es)?$/i.test((await reader.question(`${question} [y/N] `, { signal })).trim());
    } catch {
      // Ctrl-D is a no.
      signal.throwIfAborted();
      return false;
    } finally {
      reader.close();
    }
  };

  return {
    emit(event) {
      const text = textOf(event);
      if (event.type === 'operation' && text === undefined) return;
      clearStep();
      if (event.type === 'diagnostics') printDiagnostics(event.diagnostics);
      if (text !== undefined) console.log(text);
      if (event.type !== 'step') return;
      serverFiles = event.serverFiles ?? serverFiles;
      process.stderr.write(`${event.message}…${rewrites ? '' : '\n'}`);
      showsStep = rewrites;
    },
    print: (text, stream) => {
      clearStep();
      process[stream].write(text);
    },
    confirm: process.stdin.isTTY && process.stdout.isTTY ? confirm : undefined,
    flush: () => new Promise((resolve) => process.stdout.write('', resolve)),
  };
}

function apiNote(serverFiles: string[]): string {
  const runs = serverFiles.length > 0 ? `runs ${serverFiles.join(' and ')}, and ` : '';
  return `  ${runs}signs in anyone, by name`;
}

function withoutSecrets(url: string): string {
  return url.replace(/\/\/[^/]*@/, '//').replace(/\?.*/, '');
}

/** Clients choose these names, so control characters must not reach the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, '?');
}
